// Runs the job in a child process, so that this process can mark the job's standard error in the pod's log, and can
// report a crash.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { linesOf } from '../../../kubernetes/lines';
import { STDERR_MARK } from '../../../kubernetes/pod-contract';

export interface Exit {
  readonly code: number;
  /** The end of the job's standard error, for the status of the ChertJob. */
  readonly stderrTail: string;
}

/** The exit code of a pod that was told to stop. */
export const TERMINATED = 128 + constants.signals.SIGTERM;

const MAX_TAIL_LENGTH = 1200;
/**
 * How long to keep reading after the job exits. A process that the job left behind could hold the pipe open for ever.
 */
const DRAIN_MS = 1000;

export async function supervise(args: readonly string[], stop: AbortSignal): Promise<Exit> {
  const child = spawn(process.execPath, args, { stdio: ['ignore', 'inherit', 'pipe'] });
  stop.addEventListener('abort', () => child.kill());

  let tail = '';
  let outOfHeap = false;
  const copying = (async () => {
    for await (const line of linesOf(child.stderr)) {
      process.stderr.write(
        Buffer.concat([Buffer.from(STDERR_MARK), line, Buffer.from(line.at(-1) === 10 ? '' : '\n')]),
      );
      const text = line.toString('utf8', 0, MAX_TAIL_LENGTH - 1).trimEnd();
      outOfHeap ||= text.includes('heap out of memory');
      if (!text.startsWith('{"level":')) tail = lastLines(`${tail}${text}\n`);
    }
  })();

  const [code, signal] = (await once(child, 'exit')) as [number | null, NodeJS.Signals];
  await Promise.race([copying, sleep(DRAIN_MS)]);
  // A job that was told to stop has not finished its work, even if it exits cleanly.
  if (stop.aborted) return { code: TERMINATED, stderrTail: '' };
  // V8 prints a native stack after "heap out of memory", which would push that message out of the tail.
  return {
    code: code ?? 128 + constants.signals[signal],
    stderrTail: outOfHeap && code === null ? 'heap out of memory' : tail,
  };
}

function lastLines(text: string): string {
  return text.length <= MAX_TAIL_LENGTH ? text : text.slice(text.indexOf('\n', text.length - MAX_TAIL_LENGTH - 1) + 1);
}
