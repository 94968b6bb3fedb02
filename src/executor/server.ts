// An executor as a process of its own, behind gRPC. It lives only as long as its driver's stream.
import { onExit } from '../core/exit';
import { createLogger } from '../core/log';
import type { Credentials } from '../rpc/credentials';
import { createFetcher } from '../rpc/executor-client';
import { listenAsExecutor } from '../rpc/executor-server';
import { removeScratchFolder } from '../storage/scratch';
import { Executor, type ExecutorOptions } from './executor';

/** An executor that no driver has dialled by then exits. */
const DRIVER_WAIT_MS = 300_000;

const log = createLogger('executor');

export interface ServeOptions extends Omit<ExecutorOptions, 'fetcher'> {
  readonly host: string;
  /** 0 for any free one. */
  readonly port: number;
  readonly credentials: Credentials;
  /** Set where something else ends an executor whose driver never calls, as the operator does. */
  readonly waitsForever?: boolean;
}

/** Resolves with the address once it listens. The process exits, and `folder` goes, when the driver does. */
export async function serveExecutor(options: ServeOptions): Promise<string> {
  onExit(() => removeScratchFolder(options.folder));
  const executor = new Executor({ ...options, fetcher: createFetcher(options.credentials) });
  const exit = (reason: string, code: number): never => {
    log.info(`Executor ${options.id} is exiting: ${reason}.`);
    process.exit(code);
  };
  const orphaned = options.waitsForever ? undefined : setTimeout(() => exit('no driver has called', 1), DRIVER_WAIT_MS);
  const { address } = await listenAsExecutor(options, options.credentials, {
    read: (block, slice) => executor.store.read(block, slice),
    attach(link) {
      clearTimeout(orphaned);
      executor.attach(link, (reason) => exit(reason, 0));
    },
  });
  return address;
}
