// A module compiled ahead of time into the one form that Chert's loader runs.
import type { ModuleId } from './module-id';

export interface CompiledModule {
  /** CommonJS. With top-level await, it sets `module.ready` to the promise of its end. */
  readonly code: string;
  readonly sourceMap: string | undefined;
  readonly awaits: boolean;
  /** Whether the source was an ES module, as against CommonJS or JSON. */
  readonly esm: boolean;
  /** Whether its default imports of CommonJS follow Node (all of `module.exports`) rather than Babel (`.default`). */
  readonly nodeInterop: boolean;
  /** What each specifier in it resolved to, on the machine where it was compiled. */
  readonly imports: Readonly<Record<string, Import>>;
}

export interface Import {
  readonly id: ModuleId;
  readonly how: 'import' | 'require' | 'dynamic-import';
}

/** By absolute path on the machine where they were compiled. */
export type CompiledModules = Record<string, CompiledModule>;
