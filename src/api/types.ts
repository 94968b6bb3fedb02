// Types that the public signatures share.

/** A record with a key. */
export type Pair<K, V> = readonly [K, V];

declare const hint: unique symbol;

/**
 * No value has this type. Beside a function's result, as in `U | TupleHint`, it has TypeScript read an array literal
 * as a tuple, so that `[word, 1]` is a `[string, number]` with no `as const`.
 */
export type TupleHint = readonly [TupleHint, TupleHint] & { readonly [hint]: true };

/** Any type. As a constraint it does what `TupleHint` does, and also reaches through a call such as `words.map(…)`. */
export type Inferred = NonNullable<unknown> | null | undefined | void | [] | [Inferred, Inferred];

/** A path, a folder or a glob; or several, in an array or separated by commas. */
export type Paths = string | readonly string[];

export interface TextOptions {
  /** What bytes that are not UTF-8 do: fail the job (the default), or become U+FFFD. */
  readonly invalidBytes?: 'fail' | 'replace';
}

export interface SaveOptions {
  /** Replaces the folder if it exists, once the new output is whole. */
  readonly overwrite?: boolean;
}

export interface ObjectFileOptions {
  /** The classes of the records' instances, which are matched by name. Not needed by the Context that wrote the files. */
  readonly classes?: readonly (abstract new (...args: never[]) => unknown)[];
}

/** What a function of a whole partition may return. */
export type Produced<U> = Iterable<U> | AsyncIterable<U> | PromiseLike<Iterable<U> | AsyncIterable<U>>;

/** For no numbers at all, `mean` and the measures of spread are `NaN`. */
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
