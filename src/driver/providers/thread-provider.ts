// `local[N]`: one executor in the driver's own process.
import { totalmem } from 'node:os';
import { onExit } from '../../core/exit';
import type { Settings } from '../../core/settings/settings';
import { Executor } from '../../executor/executor';
import { inProcessLink } from '../../rpc/in-process';
import { createScratchFolder, removeScratchFolder } from '../../storage/scratch';
import type { ExecutorProvider, ProviderListener } from './executor-provider';
import { thisMachine } from './this-machine';

const DEFAULT_BYTES_PER_THREAD = 2 ** 30;

export class ThreadProvider implements ExecutorProvider {
  readonly sharesFiles = true;
  private readonly folder: string;
  private readonly executor: Executor;
  private readonly withdrawCleanup: () => void;

  constructor(
    readonly cores: number,
    settings: Settings,
  ) {
    const available = Math.min(totalmem(), process.constrainedMemory() || Infinity);
    const memoryBytes = settings['executor.memory'] ?? Math.min(cores * DEFAULT_BYTES_PER_THREAD, available / 2);
    this.folder = createScratchFolder(settings['local.dir']);
    this.withdrawCleanup = onExit(() => removeScratchFolder(this.folder));
    this.executor = new Executor({ id: 'driver', cores, memoryBytes, folder: this.folder });
  }

  start(listener: ProviderListener): void {
    const { toExecutor, toDriver } = inProcessLink();
    this.executor.attach(toDriver, () => undefined);
    listener.added({ id: 'driver', cores: this.cores, address: 'driver', hosts: thisMachine(), link: toExecutor });
  }

  /** This executor shares the driver's event loop, so it can't be lost while the driver runs. */
  discard(): Promise<undefined> {
    return Promise.resolve(undefined);
  }

  async stop(): Promise<void> {
    await this.executor.stop();
    removeScratchFolder(this.folder);
    this.withdrawCleanup();
  }
}
