// Where a driver gets its executors: threads, processes or pods.
import type { ChertError } from '../../core/errors';
import type { LinkToExecutor } from '../../rpc/messages';
import type { Workload } from '../../scheduler/protocol';

export interface ProvidedExecutor {
  /** An id is never reused for another executor. */
  readonly id: string;
  readonly cores: number;
  /** The address at which other executors connect to it. */
  readonly address: string;
  /**
   * The host names and IP addresses of its machine. They are matched against the data locations that a store reports.
   */
  readonly hosts: readonly string[];
  readonly link: LinkToExecutor;
}

export interface ProviderListener {
  added(executor: ProvidedExecutor): void;
  /** May be called for an executor that was never added, or that has already been lost. */
  lost(id: string, reason: string): void;
  /**
   * Asks the driver to decommission an executor and then discard it. `urgent` means that the executor will be killed if
   * it takes too long.
   */
  leaving(id: string, urgent: boolean): void;
  workload(): Workload;
  /** Reports that no more executors can be provided. Every job fails with this error. */
  failed(error: ChertError): void;
}

/** A provider never keeps the process alive: the driver does that while it has jobs. */
export interface ExecutorProvider {
  /** The total cores of all the executors that the provider intends to start. */
  readonly cores: number;
  /** Whether executors can read the driver's files. If not, the user's modules and added files are sent to them. */
  readonly sharesFiles: boolean;
  start(listener: ProviderListener): void;
  /** Starts a replacement now for an executor that takes no more tasks and will soon be discarded. */
  startReplacement?(id: string): void;
  /**
   * Ends an executor that the driver no longer uses, if it still runs, and replaces it. Resolves with the cause of its
   * end, if the provider can find that out quickly; the executor's tasks are not retried until then. Never rejects.
   */
  discard(id: string): Promise<string | undefined>;
  stop(): Promise<void>;
}
