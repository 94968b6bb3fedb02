// Writes the `require` or `import()` that a function calls from inside a task.
import { createRequire } from 'node:module';
import { isAbsolute } from 'node:path';
import type { Import } from '../modules/compiled-module';
import { compiledSourceOf } from '../modules/loader';
import { idOfFile, idOfPlatformSpecifier, type ModuleId } from '../modules/module-id';
import { scriptOf } from '../reflect/scripts';
import { type AnyFunction, ownValue, sourceOf } from '../reflect/values';
import type { Slot } from './format';
import type { FreeVariable } from './free-variables';
import type { GraphWriter } from './writer';

type Style = 'require' | 'import';

const LITERAL_CALL = /\b(?:_*require\w*|import|__vi\w+_import__)\(\s*(['"`])([^'"`$]+)\1/g;
const VITE_DYNAMIC_IMPORT = /^__vi\w+_dynamic_import__$/;

/** Set if the variable holds a function that loads modules, which belongs to the host and cannot be copied. */
export function loadingStyleOf({ name, value }: FreeVariable): Style | undefined {
  if (typeof value !== 'function') return undefined;
  if (VITE_DYNAMIC_IMPORT.test(name)) return 'import';
  return /require/i.test(name) && typeof ownValue(value, 'resolve') === 'function' ? 'require' : undefined;
}

/** Specifiers that are written out are resolved here, so that their files reach executors on other machines. */
export function writeRequire(writer: GraphWriter, fn: AnyFunction, style: Style): Slot {
  const script = scriptOf(fn)?.name ?? '';
  const from = isAbsolute(script) ? script : `${process.cwd()}/`;
  const modules: Record<string, Import> = {};
  for (const [, , specifier] of sourceOf(fn).matchAll(LITERAL_CALL)) {
    const id = resolve(specifier, from);
    const how = compiledSourceOf(from)?.imports[specifier]?.how ?? 'require';
    if (id !== undefined) modules[specifier] = { id, how };
  }
  return writer.add({ kind: 'require', style, from, modules });
}

function resolve(specifier: string, from: string): ModuleId | undefined {
  const known = idOfPlatformSpecifier(specifier) ?? compiledSourceOf(from)?.imports[specifier]?.id;
  try {
    return known ?? idOfFile(createRequire(from).resolve(specifier));
  } catch {
    return undefined; // The call fails in the task, if it is made, as it would have here.
  }
}
