// Makes a task thread write straight to the process's standard output and standard error. By default Node relays a
// worker's output through the main thread, and loses what is still in transit when the job ends.
import { writeSync } from 'node:fs';
import { isGuarded } from '../closure/setup/effect-guard';
import { codeOf } from '../core/errors';

const pause = new Int32Array(new SharedArrayBuffer(4));

/** Returns `false` if the reader has closed the pipe. */
function writeAll(descriptor: number, bytes: Buffer): boolean {
  for (let written = 0; written < bytes.length;) {
    try {
      written += writeSync(descriptor, bytes, written);
    } catch (error) {
      if (codeOf(error) !== 'EAGAIN') return codeOf(error) !== 'EPIPE';
      Atomics.wait(pause, 0, 0, 1);
    }
  }
  return true;
}

/** `closed` is called when a write finds that nothing reads standard output any more, as after `| head`. */
export function useDirectOutput(alsoTo: (descriptor: number, bytes: Buffer) => void, closed: () => void): void {
  for (const [descriptor, stream] of [
    [1, process.stdout],
    [2, process.stderr],
  ] as const) {
    stream._writev = (writes, done): void => {
      for (const { chunk, encoding } of isGuarded() ? [] : writes) {
        const bytes = Buffer.from(chunk as string, encoding);
        if (!writeAll(descriptor, bytes) && descriptor === 1) closed();
        alsoTo(descriptor, bytes);
      }
      done();
    };
  }
}
