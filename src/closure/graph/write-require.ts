// Writes the `require` that a function calls from inside a task.
import { createRequire } from 'node:module';
import { isAbsolute } from 'node:path';
import { compiledSourceOf } from '../modules/loader';
import { idOfFile, idOfPlatformSpecifier, type ModuleId } from '../modules/module-id';
import { scriptOf } from '../reflect/scripts';
import { type AnyFunction, sourceOf } from '../reflect/values';
import type { Slot } from './format';
import type { GraphWriter } from './writer';

const LITERAL_CALL = /\b(?:_*require\w*|import|__vi\w+_import__)\(\s*(['"`])([^'"`$]+)\1/g;

/** Specifiers that are written out are resolved here, so that their files reach executors on other machines. */
export function writeRequire(writer: GraphWriter, fn: AnyFunction): Slot {
  const script = scriptOf(fn)?.name ?? '';
  const from = isAbsolute(script) ? script : `${process.cwd()}/`;
  const modules: Record<string, ModuleId> = {};
  for (const [, , specifier] of sourceOf(fn).matchAll(LITERAL_CALL)) {
    const id = resolve(specifier, from);
    if (id !== undefined) modules[specifier] = id;
  }
  return writer.add({ kind: 'require', from, modules });
}

function resolve(specifier: string, from: string): ModuleId | undefined {
  const known = idOfPlatformSpecifier(specifier) ?? compiledSourceOf(from)?.imports[specifier]?.id;
  try {
    return known ?? idOfFile(createRequire(from).resolve(specifier));
  } catch {
    return undefined; // The call fails in the task, if it is made, as it would have here.
  }
}
