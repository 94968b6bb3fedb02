// Where a driver gets its executors: threads, processes or pods.
import type { ChertError } from '../../core/errors';
import type { LinkToExecutor } from '../../rpc/messages';
import type { Workload } from '../../scheduler/protocol';

export interface ProvidedExecutor {
  /** Never used again for another. */
  readonly id: string;
  readonly cores: number;
  /** Where its peers dial it. */
  readonly address: string;
  /** The names and addresses of its machine, by which a store says where data is. */
  readonly hosts: readonly string[];
  readonly link: LinkToExecutor;
}

export interface ProviderListener {
  added(executor: ProvidedExecutor): void;
  /** May come for an executor that was never added, or that is lost already. */
  lost(id: string, reason: string): void;
  /** Has an executor hand its work on, after which it is discarded. It is `urgent` if it will be ended by force. */
  leaving(id: string, urgent: boolean): void;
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
  /** This executor takes no more tasks, and will soon be discarded: start its successor now. */
  succeed?(id: string): void;
  /**
   * The driver has given this executor up: end it if it still runs, and replace it.
   * Resolves with how it ended, if the provider can soon tell. The executor's tasks wait for that. Never rejects.
   */
  discard(id: string): Promise<string | undefined>;
  stop(): Promise<void>;
}
