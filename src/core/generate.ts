// Compiles generated code. V8 keeps type feedback per function, so generating a separate function for each use keeps
// its call sites monomorphic.

const MAX_CACHED = 2000;
const cache = new Map<string, unknown>();
let serial = 0;

/**
 * Evaluates the expression that `source()` returns, with the entries of `scope` as variables. The result is cached by
 * `key`.
 */
export function generate<T>(key: string, source: () => string, scope: Record<string, unknown> = {}): T {
  let compiled = cache.get(key);
  if (compiled === undefined) {
    if (cache.size >= MAX_CACHED) cache.clear();
    cache.set(key, (compiled = compile(source(), scope)));
  }
  return compiled as T;
}

/** Evaluates the expression `source` with `scope` in sight, for a caller that keeps the result itself. */
export function compile<T>(source: string, scope: Record<string, unknown> = {}): T {
  // The URL makes these frames Chert's own in a stack, and its number stops V8 from sharing code between equal sources.
  const body = `'use strict'; return ${source}\n//# sourceURL=node:chert/generated-${serial++}`;
  // Unlike node:vm, the constructor compiles in this module's realm, so that results have the caller's prototypes.
  // eslint-disable-next-line @typescript-eslint/no-implied-eval
  return Reflect.apply(new Function(...Object.keys(scope), body), undefined, Object.values(scope)) as T;
}
