// What every benchmark job looks like. bench/spark and bench/floor have the same jobs, which must give the same answers.
import type { Context } from 'chert';

export const PARTITIONS = 8;

export interface Setting {
  /** The folder of generated inputs. */
  readonly input: string;
  /** A path that does not exist yet. */
  readonly output: string;
  /** Multiplies the size of the data. */
  readonly scale: number;
}

/** Resolves with a short text that sums the result up. */
export type Job = (sc: Context, setting: Setting) => Promise<string>;

export const listed = (pairs: readonly (readonly [unknown, unknown])[]): string =>
  pairs.map(([key, value]) => `${key}=${value}`).join(' ');
