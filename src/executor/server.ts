// Runs an executor as its own process, behind a gRPC server. The process exits when the driver's stream ends.
import { exposeCollectorToThreads } from '../core/collect-garbage';
import { onExit } from '../core/exit';
import { createLogger } from '../core/log';
import type { Credentials } from '../rpc/credentials';
import { createFetcher } from '../rpc/executor-client';
import { listenAsExecutor } from '../rpc/executor-server';
import { removeScratchFolder } from '../storage/scratch';
import { Executor, type ExecutorOptions } from './executor';
import { GOVERNOR_TICK_MS, MemoryGovernor } from './memory-governor';

/** An executor exits if no driver has connected within this time. */
const DRIVER_WAIT_MS = 300_000;

/** The exit code of a process that SIGTERM has ended. */
const TERMINATED = 143;

const log = createLogger('executor');

export interface ServeOptions extends Omit<ExecutorOptions, 'fetcher'> {
  readonly host: string;
  /** 0 picks any free port. */
  readonly port: number;
  readonly credentials: Credentials;
  /** Set if something else, such as the operator, ends an executor whose driver never connects. */
  readonly waitsForever?: boolean;
}

/**
 * Resolves with the server's address once it is listening. When the driver disconnects, the process deletes `folder`
 * and exits.
 */
export async function serveExecutor(options: ServeOptions): Promise<string> {
  onExit(() => removeScratchFolder(options.folder));
  exposeCollectorToThreads();
  const executor = new Executor({ ...options, fetcher: createFetcher(options.credentials) });
  const exit = (reason: string, code: number): never => {
    log.info(`Executor ${options.id} is exiting: ${reason}.`);
    process.exit(code);
  };
  const governor = new MemoryGovernor(options.memoryBytes, {
    collect: () => executor.collect(),
    sweep: (allowance) => executor.sweep(allowance),
    evictCache: (bytes) => executor.store.evictCache(bytes),
  });
  setInterval(() => governor.tick(process.memoryUsage.rss()), GOVERNOR_TICK_MS).unref();
  let terminated = false;
  process.on('SIGTERM', () => {
    terminated = true;
    if (!executor.leave()) exit('it got SIGTERM', TERMINATED);
  });
  const orphaned = options.waitsForever ? undefined : setTimeout(() => exit('no driver has called', 1), DRIVER_WAIT_MS);
  const { address } = await listenAsExecutor(options, options.credentials, {
    read: (block, slice) => executor.store.read(block, slice),
    attach(link) {
      clearTimeout(orphaned);
      executor.attach(link, (reason) => exit(reason, terminated ? TERMINATED : 0));
    },
  });
  return address;
}
