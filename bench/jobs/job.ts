// What every benchmark job looks like. bench/spark/Jobs.scala has the same jobs, which must give the same answers.
import type { Context } from 'chert';

export const PARTITIONS = 8;

export interface Places {
  /** The folder of generated inputs. */
  readonly input: string;
  /** A path that does not exist yet. */
  readonly output: string;
}

/** Resolves with a short text that sums the result up. */
export type Job = (sc: Context, places: Places) => Promise<string>;
