// Chooses the footing of a driver whose master is `k8s`.
import { createRequire } from 'node:module';
import type { Settings } from '../../core/settings/settings';
import { readLaunch } from '../../kubernetes/pod-contract';
import { inPod } from './in-pod';
import { PodProvider } from './pod-provider';

export function createPodProvider(server: string | undefined, settings: Settings): PodProvider {
  const idleMs = {
    idleMs: settings['dynamicAllocation.executorIdleTimeout'],
    shuffleBytes: settings['dynamicAllocation.shufflePerExecutor'],
  };
  const launch = readLaunch('driver');
  if (launch) return new PodProvider(inPod(launch), idleMs);
  const { Outside } = createRequire(__filename)('./outside') as typeof import('./outside');
  return new PodProvider(new Outside(server, settings), idleMs);
}
