// Makes a task thread write straight to the process's standard output and error.
// Node would pass it through the main thread, and lose what is still on its way when the job ends.
import { writeSync } from 'node:fs';
import { codeOf } from '../core/errors';

const pause = new Int32Array(new SharedArrayBuffer(4));

function writeAll(descriptor: number, bytes: Buffer): void {
  for (let written = 0; written < bytes.length;) {
    try {
      written += writeSync(descriptor, bytes, written);
    } catch (error) {
      // Anything but a full pipe means that the reader has gone, which is no reason to fail a task.
      if (codeOf(error) !== 'EAGAIN') return;
      Atomics.wait(pause, 0, 0, 1);
    }
  }
}

export function useDirectOutput(alsoTo: (descriptor: number, bytes: Buffer) => void): void {
  for (const [descriptor, stream] of [
    [1, process.stdout],
    [2, process.stderr],
  ] as const) {
    stream._writev = (writes, done): void => {
      for (const { chunk, encoding } of writes) {
        const bytes = Buffer.from(chunk as string, encoding);
        writeAll(descriptor, bytes);
        alsoTo(descriptor, bytes);
      }
      done();
    };
  }
}
