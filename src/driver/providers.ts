// Chooses the provider of executors for a master.
import { parseMaster } from '../core/master';
import type { Settings } from '../core/settings/settings';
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
  }
}
