// Addresses what a module keeps to itself: an executor finds it in the scopes around one of the module's exports.
import { readFileSync } from 'node:fs';
import { types } from 'node:util';
import { ChertError } from '../../core/errors';
import { readVariable, scopesOf } from '../reflect/inspector';
import { scriptOf } from '../reflect/scripts';
import { type AnyFunction, isObject, membersOf } from '../reflect/values';
import { hostCompiles } from './host';
import { compiledSourceOf } from './loader';
import { idOfFile, kindOf, type Reference } from './module-id';

/** A file that only passes on others' exports has no function of its own, however long one looks. */
const MAX_CANDIDATES = 64;
/** These are the host's or a compiler's, and differ between the driver and an executor. */
const NOT_THE_MODULES_OWN = new Set(['require', 'module', 'exports']);

/** The objects, functions and symbols in a module's top-level variables, with their addresses. */
export function privateVariablesOf(file: string, exports: unknown): Map<unknown, Reference> {
  const found = new Map<unknown, Reference>();
  const anchor = findAnchor(file, exports);
  if (!anchor) return found;
  const module = idOfFile(file);
  const isPortable = portableNames(file);
  const seen = new Set(NOT_THE_MODULES_OWN);
  for (const scope of scopesOf(anchor.fn)) {
    for (const variable of Object.keys(scope).filter((name) => !seen.has(name))) {
      seen.add(variable);
      const value = readVariable(scope, variable);
      if ((isObject(value) || typeof value === 'symbol') && !found.has(value) && isPortable(variable)) {
        found.set(value, { module, path: anchor.path, variable });
      }
    }
  }
  return found;
}

export function readPrivateVariable(anchor: AnyFunction, variable: string, file: string): unknown {
  const scope = scopesOf(anchor).find((candidate) => variable in candidate);
  if (scope) return readVariable(scope, variable);
  throw new ChertError('CANNOT_SHIP', `A task needs '${variable}' from ${file}, and cannot find it there. Export it.`);
}

function findAnchor(file: string, exports: unknown): { fn: AnyFunction; path: string[] } | undefined {
  let tried = 0;
  for (const [path, fn] of candidates(exports)) {
    if (typeof fn !== 'function' || types.isProxy(fn)) continue;
    if (scriptOf(fn)?.name === file) return { fn, path };
    if (++tried === MAX_CANDIDATES) break;
  }
  return undefined;
}

function* candidates(exports: unknown): Generator<[string[], unknown]> {
  yield [[], exports];
  const members = membersOf(exports);
  for (const [name, value] of members) yield [[name], value];
  for (const [name, value] of members) {
    for (const [inner, member] of membersOf(value)) yield [[name, inner], member];
  }
}

/**
 * An executor may compile a file otherwise than the driver's host did. Only the names that the author declared are
 * sure to be in both results; what a compiler or a coverage tool added ships by value.
 */
function portableNames(file: string): (name: string) => boolean {
  if (compiledSourceOf(file) !== undefined || kindOf(idOfFile(file)) === 'package' || !hostCompiles())
    return () => true;
  const declarations = readFileSync(file, 'utf8').matchAll(
    /\b(?:function\b\s*\*?|class\b|const\b|let\b|var\b)\s*([\p{ID_Continue}$]+)/gu,
  );
  const declared = new Set(Array.from(declarations, (match) => match[1]));
  return (name) => declared.has(name);
}
