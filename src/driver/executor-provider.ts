// Where a driver gets its executors: threads, processes or pods.
import type { ChertError } from '../core/errors';
import type { LinkToExecutor } from '../rpc/messages';
import type { Workload } from '../scheduler/protocol';

export interface ProvidedExecutor {
  /** Never used again for another. */
  readonly id: string;
  readonly cores: number;
  /** Where its peers dial it. */
  readonly address: string;
  readonly link: LinkToExecutor;
}

export interface ProviderListener {
  added(executor: ProvidedExecutor): void;
  /** May come for an executor that was never added, or that is lost already. */
  lost(id: string, reason: string): void;
  /** The provider is giving back an executor that is not in use. */
  released(id: string): void;
  workload(): Workload;
  /** There will be no more executors. Every job fails with this. */
  failed(error: ChertError): void;
}

/** A provider never keeps the process alive: the driver does that while it has jobs. */
export interface ExecutorProvider {
  /** The cores of all the executors that it means to provide. */
  readonly cores: number;
  /** Whether executors can read the driver's files. If not, the user's modules and added files are sent to them. */
  readonly sharesFiles: boolean;
  start(listener: ProviderListener): void;
  /**
   * The driver has given this executor up: end it if it still runs, and replace it.
   * Resolves with how it ended, if the provider can soon tell. The executor's tasks wait for that. Never rejects.
   */
  discard(id: string): Promise<string | undefined>;
  stop(): Promise<void>;
}
