// Finds this thread's own value at the address that another thread gave.
import { ChertError } from '../../core/errors';
import { isObject } from '../reflect/values';
import { loadedModules } from './export-index';
import { isExecutor, requireModule } from './loader';
import { GLOBAL, kindOf, type ModuleId, type Reference } from './module-id';
import { readPrivateVariable } from './private-variables';

export function resolveReference({ module, path, variable }: Reference): unknown {
  let value = exportsOf(module);
  for (const step of path) {
    if (!isObject(value) || !(step in value)) {
      const message = `A task needs '${path.join('.')}' from ${module}, which has no such export when it is loaded afresh. Define it in that file, or in the job's own.`;
      throw new ChertError('CANNOT_SHIP', message);
    }
    value = Reflect.get(value, step);
  }
  return variable === undefined ? value : readPrivateVariable(value as () => unknown, variable, module);
}

function exportsOf(id: ModuleId): unknown {
  if (id === GLOBAL) return globalThis;
  if (isExecutor() || kindOf(id) === 'platform') return requireModule(id);
  // The driver's copy belongs to its host, and loading the file in any other way would make a second one.
  return loadedModules().find(({ file }) => file === id)?.exports ?? requireModule(id);
}
