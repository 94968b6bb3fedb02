// Where a driver stands in relation to the cluster: in its own pod, or outside.
import type { ChertError } from '../../../core/errors';
import type { DriverLaunch } from '../../../kubernetes/pod-contract';
import type { ListedExecutor } from '../../../rpc/operator-protocol';

export interface Route {
  /** Where this process reaches the executor. */
  readonly address: string;
  close(): void;
}

export interface DeployMode {
  /** The cores of all executors, as far as that is known before `open`. */
  readonly cores: number;
  /** Resolves with an operator's address that works from here. `failed` is called if the job ends under the driver. */
  open(failed: (error: ChertError) => void): Promise<DriverLaunch>;
  routeTo(executor: ListedExecutor): Promise<Route>;
  close(): Promise<void>;
}
