// Loads a module when it is first needed. Loading every file up front would add half a millisecond per file to
// start-up.
import { createRequire } from 'node:module';

/** `from` is the caller's `__filename`. */
export function lazy<Module>(from: string, path: string): () => Module {
  let module: Module | undefined;
  return () => (module ??= createRequire(from)(path) as Module);
}
