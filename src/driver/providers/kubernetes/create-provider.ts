// Chooses between cluster mode and client mode for a driver whose master is `k8s`.
import { createRequire } from 'node:module';
import type { Settings } from '../../../core/settings/settings';
import { readLaunch } from '../../../kubernetes/pod-contract';
import { clusterMode } from './cluster-mode';
import { PodProvider } from './pod-provider';

export function createPodProvider(server: string | undefined, settings: Settings): PodProvider {
  const releasePolicy = {
    idleMs: settings['dynamicAllocation.executorIdleTimeout'],
    shuffleBytes: settings['dynamicAllocation.shufflePerExecutor'],
  };
  const launch = readLaunch('driver');
  if (launch) return new PodProvider(clusterMode(launch), releasePolicy);
  const { ClientMode } = createRequire(__filename)('./client-mode') as typeof import('./client-mode');
  return new PodProvider(new ClientMode(server, settings), releasePolicy);
}
