// The adapter that sends a partition through another program, a line for each record.
import { ChertError, messageOf } from '../../core/errors';
import { createLogger } from '../../core/log';
import type { PartitionPosition } from '../../plan/operators';
import { lineOf } from '../operators/text-lines';
import type { Records } from './per-partition';

const WRITE_CHARS = 1 << 16;

const log = createLogger('pipe');

function* chunksOf(records: Records): Generator<string> {
  let chunk = '';
  for (const record of records) {
    chunk += `${lineOf(record)}\n`;
    if (chunk.length < WRITE_CHARS) continue;
    yield chunk;
    chunk = '';
  }
  yield chunk;
}

/** No shell is involved, so neither the command nor a record is ever interpreted. */
export function pipe(argv: readonly string[], env: Readonly<Record<string, string>>, checkCode: boolean): unknown {
  return async function* (_: PartitionPosition, records: Records): AsyncGenerator<string> {
    // These modules are loaded on first use, because every thread loads the adapters but few jobs call `pipe`.
    const { spawn } = process.getBuiltinModule('node:child_process');
    const { createInterface } = process.getBuiltinModule('node:readline');
    const { pipeline } = process.getBuiltinModule('node:stream/promises');
    const child = spawn(argv[0], argv.slice(1), {
      env: { ...process.env, ...env },
      stdio: ['pipe', 'pipe', 'inherit'],
    });
    const ended = new Promise<string | number | Error>((resolve) => {
      child.on('error', resolve).on('close', (code, signal) => resolve(signal ?? code ?? 0));
    });
    // A write error is ignored, because a program may stop reading early, as `head` does. An error from computing the
    // records still fails the task, through `TaskScope.inputFailure`.
    const fed = pipeline(chunksOf(records), child.stdin).catch(() => child.stdin.destroy());
    try {
      yield* createInterface({ input: child.stdout, crlfDelay: Infinity });
      const outcome = await ended;
      if (outcome instanceof Error)
        throw new ChertError('TASK_FAILED', `pipe can't run ${argv[0]}: ${messageOf(outcome)}`);
      const message = `pipe: ${argv[0]} ended with ${outcome}.`;
      if (typeof outcome === 'string' || (outcome !== 0 && checkCode)) throw new ChertError('TASK_FAILED', message);
      if (outcome !== 0) log.warn(`${message} Pass checkCode to make that an error.`);
    } finally {
      child.kill('SIGKILL');
      await fed;
    }
  };
}
