// Chooses the provider of executors for a master.
import { createRequire } from 'node:module';
import { parseMaster } from '../../core/master';
import type { Settings } from '../../core/settings/settings';
import type { ExecutorProvider } from './executor-provider';
import { ProcessProvider } from './process-provider';
import { ThreadProvider } from './thread-provider';

export function createProvider(settings: Settings): ExecutorProvider {
  const master = parseMaster(settings.master);
  switch (master.kind) {
    case 'local':
      return new ThreadProvider(master.threads, settings);
    case 'local-cluster':
      return new ProcessProvider(master, settings);
    case 'k8s': {
      const pods = createRequire(__filename)(
        './kubernetes/create-provider',
      ) as typeof import('./kubernetes/create-provider');
      return pods.createPodProvider(master.server, settings);
    }
  }
}
