// Cluster mode: the driver runs in the pod that the operator created for it.
import { isIPv6 } from 'node:net';
import { ChertError } from '../../../core/errors';
import { type DriverLaunch, EXECUTOR_PORT } from '../../../kubernetes/pod-contract';
import type { ListedExecutor } from '../../../rpc/operator-protocol';
import type { DeployMode } from './deploy-mode';

let context: 'none' | 'running' | 'stopped' = 'none';

/** Whether the application has stopped the last Context that it created. */
export function hasStoppedItsContext(): boolean {
  return context === 'stopped';
}

export function addressInCluster({ host }: ListedExecutor): string {
  return `${isIPv6(host) ? `[${host}]` : host}:${EXECUTOR_PORT}`;
}

export function clusterMode(launch: DriverLaunch): DeployMode {
  if (context === 'running') {
    throw new ChertError(
      'BAD_ARGUMENT',
      'A ChertJob runs one Context at a time. Stop the other, or use Context.getOrCreate().',
    );
  }
  context = 'running';
  return {
    cores: launch.executors.max * launch.executors.cores,
    open: () => Promise.resolve(launch),
    routeTo: (executor) => Promise.resolve({ address: addressInCluster(executor), close() {} }),
    close() {
      context = 'stopped';
      return Promise.resolve();
    },
  };
}
