// Transformations and actions that draw records at random.
import { ChertError } from '../../core/errors';
import { seededRandom } from '../../core/random';
import type { Engine } from '../../driver/engine';
import { derive, KEEPS_PARTITIONING, type Lineage } from '../../plan/lineage';
import type { Code } from '../../plan/operators';
import type { Call } from '../arguments';
import { adapterOperator, applyToPartitions } from './per-partition';
import { takeOrderedValues } from './sorting';

export function sample(
  call: Call,
  parent: Lineage,
  withReplacement: boolean,
  fraction: number,
  seed?: number,
): Lineage {
  call.number('fraction', fraction, 0, maxFraction(call, withReplacement));
  return applySampler(call, parent, call.adapt('sample', withReplacement, fraction, call.seed(seed)));
}

export function sampleByKey(
  call: Call,
  pairs: Lineage,
  withReplacement: boolean,
  fractions: ReadonlyMap<unknown, number> | Readonly<Record<string, number>>,
  seed?: number,
): Lineage {
  if (typeof fractions !== 'object' || fractions === null) call.refuse('fractions', fractions, 'a Map or an object');
  const entries: [unknown, number][] = Symbol.iterator in fractions ? [...fractions] : Object.entries(fractions);
  const max = maxFraction(call, withReplacement);
  for (const [, fraction] of entries) call.number('each fraction', fraction, 0, max);
  return applySampler(call, pairs, call.adapt('sampleByKey', withReplacement, entries, call.seed(seed)));
}

/** Every split draws the same number from 0 to 1 for a record, and keeps the record if it falls in that split's share. */
export function randomSplit(call: Call, parent: Lineage, weights: readonly number[], seed?: number): Lineage[] {
  if (!Array.isArray(weights)) call.refuse('weights', weights, 'an array of numbers');
  const edges = [0];
  for (const weight of weights as number[]) edges.push(edges[edges.length - 1] + call.number('each weight', weight, 0));
  const [total, sharedSeed] = [edges[weights.length], call.seed(seed)];
  if (total === 0) call.refuse('weights', weights, 'more than 0 in all');
  return weights.map((_, i) =>
    applySampler(call, parent, call.adapt('drawBetween', edges[i] / total, edges[i + 1] / total, sharedSeed)),
  );
}

/** Without replacement, each record gets a random key, and those with the smallest keys are taken. */
export async function takeSample<T>(
  call: Call,
  engine: Engine,
  source: Lineage,
  withReplacement: boolean,
  num: number,
  seed?: number,
): Promise<T[]> {
  call.boolean('withReplacement', withReplacement);
  if (call.integer('num', num, 0) === 0) return [];
  if (withReplacement) return drawWithReplacement(call, engine, source, num, seededRandom(call.seed(seed)));
  const keyed = applyToPartitions(call, source, call.adapt('randomKeys', call.seed(seed)));
  return takeOrderedValues(call, engine, keyed, num, true);
}

/** Counts the records of each partition, draws positions among all the records, and fetches the records at those. */
async function drawWithReplacement<T>(
  call: Call,
  engine: Engine,
  source: Lineage,
  num: number,
  random: () => number,
): Promise<T[]> {
  const action = engine.begin(call);
  const sizes = await engine.collect<number>(action, derive(call, { kind: 'count' }, [source]), { preliminary: true });
  const starts = [0];
  for (const size of sizes) starts.push(starts[starts.length - 1] + size);
  const total = starts[starts.length - 1];
  if (total === 0) return [];
  const drawn = Array.from({ length: num }, () => Math.floor((random() + random() / 2 ** 32) * total));
  const picked = applyToPartitions(call, source, call.adapt('pick', starts, new Set(drawn)));
  const found = new Map(await engine.collect<[number, T]>(action, picked));
  if (drawn.every((position) => found.has(position))) return drawn.map((position) => found.get(position) as T);
  throw new ChertError('BAD_RECORD', 'takeSample read the RDD twice and it came out differently. Cache it first.');
}

/** With replacement there is no limit, as a record may be drawn many times. */
function maxFraction(call: Call, withReplacement: boolean): number | undefined {
  return call.boolean('withReplacement', withReplacement) ? undefined : 1;
}

/** A sample changes no key, so it keeps the partitioner. */
function applySampler(call: Call, parent: Lineage, code: Code): Lineage {
  return derive(call, adapterOperator(code), [parent], KEEPS_PARTITIONING);
}
