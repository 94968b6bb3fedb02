// What differs between a driver in its own pod (cluster mode) and a driver outside the cluster (client mode).
import type { ChertError } from '../../../core/errors';
import type { DriverLaunch } from '../../../kubernetes/pod-contract';
import type { ListedExecutor } from '../../../rpc/operator-protocol';

export interface Route {
  /** The address at which this process can reach the executor. */
  readonly address: string;
  close(): void;
}

export interface DeployMode {
  /** The cores of all executors, as far as that is known before `open`. */
  readonly cores: number;
  /**
   * Resolves with the driver's launch details, including an operator address that this process can reach. `failed` is
   * called if the ChertJob ends while the driver is running.
   */
  open(failed: (error: ChertError) => void): Promise<DriverLaunch>;
  routeTo(executor: ListedExecutor): Promise<Route>;
  close(): Promise<void>;
}
