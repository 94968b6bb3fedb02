// Types that the public signatures share.

/** A file or a folder, as text or as a `URL`. */
export type Path = string | { readonly href: string };

/** A record with a key. */
export type Pair<K, V> = readonly [K, V];

declare const hint: unique symbol;

/**
 * No value has this type. In a function's result, as in `U | TupleHint`, it makes TypeScript read an array literal as a
 * tuple, so that `[word, 1]` is a `[string, number]` with no `as const`.
 */
export type TupleHint = readonly [TupleHint, TupleHint] & { readonly [hint]: true };

/**
 * Any type. As a constraint it makes TypeScript infer tuples, as `TupleHint` does, even inside a nested call such as
 * `words.map(…)`.
 */
export type Inferred = NonNullable<unknown> | null | undefined | void | [] | [Inferred, Inferred];

/** What a function of a whole partition may return. */
export type PartitionResult<U> = Iterable<U> | AsyncIterable<U> | PromiseLike<Iterable<U> | AsyncIterable<U>>;

/** What `rdd.stats()` gives. If there are no numbers, the mean, the variances and the deviations are `NaN`. */
export interface Stats {
  readonly count: number;
  readonly sum: number;
  readonly mean: number;
  readonly min: number;
  readonly max: number;
  readonly variance: number;
  readonly stdev: number;
  readonly sampleVariance: number;
  readonly sampleStdev: number;
}

/** A `Buffer`. In a project without Node's types, it is known as the `Uint8Array` that it also is. */
export type Bytes = typeof globalThis extends { Buffer: { alloc(size: number): infer B } } ? B : Uint8Array;

/** An `AbortSignal`. In a project without Node's types, only its `aborted` is known. */
export type Signal = typeof globalThis extends { AbortSignal: { prototype: infer S } }
  ? S
  : { readonly aborted: boolean };
