// Finds this thread's own value at the address that another thread gave.
import { types } from 'node:util';
import { ChertError } from '../../core/errors';
import { isObject } from '../reflect/values';
import { loadedModules } from './driver-only';
import { isExecutor, requireModule } from './loader';
import { GLOBAL, kindOf, type ModuleId, type Reference } from './module-id';
import { readPrivateVariable } from './private-variables';

export function resolveReference({ module, path, variable }: Reference): unknown {
  let value = exportsOf(module);
  // To Vitest, as to Node's ES modules, all of a CommonJS module is its default export.
  const isWhole = path[0] === 'default' && !(isObject(value) && 'default' in value) && !isEsm(value);
  for (const step of isWhole ? path.slice(1) : path) {
    if (!isObject(value) || !(step in value)) {
      const message = `A task needs '${path.join('.')}' from ${module}, which has no such export when it is loaded afresh. Define it in that file, or in the job's own.`;
      throw new ChertError('CANNOT_SHIP', message);
    }
    value = Reflect.get(value, step);
  }
  return variable === undefined ? value : readPrivateVariable(value as () => unknown, variable, module);
}

function isEsm(exports: unknown): boolean {
  return isObject(exports) && (types.isModuleNamespaceObject(exports) || '__esModule' in exports);
}

function exportsOf(id: ModuleId): unknown {
  if (id === GLOBAL) return globalThis;
  if (isExecutor() || kindOf(id) === 'platform') return requireModule(id);
  // The driver's copy belongs to its host, and loading the file in any other way would make a second one.
  return loadedModules().find(({ file }) => file === id)?.exports ?? requireModule(id);
}
