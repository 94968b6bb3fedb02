// Loads the modules that a shipped function asks for while it runs.
import { types } from 'node:util';
import { isObject } from '../reflect/values';
import type { Import } from './compiled-module';
import { importModule, requireImport, resolveLate } from './loader';

/** `file` is where the function came from, and `resolved` what the driver found for the specifiers in its text. */
export function moduleLoaderFor(
  style: 'require' | 'import',
  file: string,
  resolved: Readonly<Record<string, Import>>,
): (specifier: string) => unknown {
  const resolve = (specifier: string): Import =>
    Object.hasOwn(resolved, specifier) ? resolved[specifier] : { id: resolveLate(file, specifier), how: 'require' };
  if (style === 'require') return (specifier) => requireImport(resolve(specifier));
  return async (specifier) => asNamespace(await importModule(resolve(String(specifier)).id));
}

function asNamespace(exports: unknown): unknown {
  if (!isObject(exports)) return { default: exports };
  return types.isModuleNamespaceObject(exports) || '__esModule' in exports ? exports : { ...exports, default: exports };
}
