// The plain data that carries functions and classes from one thread to another.

/** Functions and data, captured together with everything that they reach. */
export interface Closure {
  readonly bytes: Uint8Array;
  /** Equal for two closures whose root functions have the same code, whatever values they captured. */
  readonly codeKey: string;
  /** The files that it refers to instead of copying from. An executor must be able to load them. */
  readonly modules: readonly string[];
}

/** What another thread needs to give a record its class back. */
export interface ClassDefinition {
  readonly key: string;
  readonly bytes: Uint8Array;
}
