// Runs a job in this process, as if Node had been started on it.
import { ChertError, codeOf } from '../core/errors';
import { exitWith } from './report-error';

export interface JobRun {
  readonly file: string;
  readonly args: readonly string[];
  /** From `--class`. */
  readonly exportName: string | undefined;
  /** Runs the file's top level, and returns its exports. */
  load(): Promise<Record<string, unknown>>;
}

/** Node's own exit code for a top-level await that can never settle. */
const UNSETTLED_AWAIT = 13;

export async function runJob(job: JobRun): Promise<void> {
  process.argv = [process.argv[0], job.file, ...job.args];
  process.on('uncaughtException', (error) => {
    // Exit quietly if a reader such as `head` has closed standard output.
    if (codeOf(error) === 'EPIPE' && !process.stdout.writable) process.exit();
    if (process.listenerCount('uncaughtException') === 1) exitWith(error);
  });
  const stalled = (): void => {
    process.stderr.write('chert: The job is awaiting a promise that nothing is left to settle.\n');
    process.exit(UNSETTLED_AWAIT);
  };
  process.once('beforeExit', stalled);
  try {
    const exports = await job.load();
    if (job.exportName !== undefined) await entryPoint(exports, job.exportName, job.file)([...job.args]);
  } finally {
    process.off('beforeExit', stalled);
  }
}

type Main = (args: string[]) => unknown;

/** Finds the export that `--class` names: a function or, as in Spark, a class or object with a `main` method. */
function entryPoint(exports: Record<string, unknown>, name: string, file: string): Main {
  const found = exports[name] as (Main & { main?: Main }) | undefined;
  if (typeof found?.main === 'function') return found.main.bind(found);
  if (typeof found === 'function') return found;
  const functions = Object.keys(exports).filter((key) => typeof exports[key] === 'function');
  const message = `--class ${name}: ${file} exports no such function. It exports: ${functions.join(', ') || 'none'}.`;
  throw new ChertError('BAD_JOB_FILE', message);
}
