// Actions on an RDD of numbers.
import { ChertError } from '../../core/errors';
import type { Engine } from '../../driver/engine';
import type { Lineage } from '../../plan/lineage';
import { Moments } from '../../task/operators/moments';
import type { Call } from '../arguments';
import type { Stats } from '../types';
import { runOnPartitions } from './actions';
import { applyToPartitions } from './per-partition';

const MAX_BUCKETS = 1_000_000;

export async function sum(call: Call, engine: Engine, source: Lineage): Promise<number> {
  return (await runOnPartitions<number>(call, engine, source, { kind: 'sum' })).reduce((a, b) => a + b, 0);
}

export async function stats(call: Call, engine: Engine, source: Lineage): Promise<Stats> {
  const parts = await runOnPartitions<Moments>(call, engine, source, { kind: 'moments' });
  const { count, sum, spread, min, max } = parts.reduce((total, part) => total.merge(part), new Moments());
  const [variance, sampleVariance] = [spread / count, count > 1 ? spread / (count - 1) : NaN];
  const [stdev, sampleStdev] = [variance, sampleVariance].map(Math.sqrt);
  return { count, sum, mean: sum / count, min, max, variance, stdev, sampleVariance, sampleStdev };
}

/** Given a number of buckets, it first runs a job to find the smallest and the largest number. */
export async function histogram(
  call: Call,
  engine: Engine,
  source: Lineage,
  buckets: number | readonly number[],
): Promise<[number[], number[]]> {
  const action = engine.begin(call);
  let edges: number[];
  if (typeof buckets === 'number') {
    call.integer('buckets', buckets, 1, MAX_BUCKETS);
    const extremes = applyToPartitions(call, source, call.adapt('extremes'));
    edges = evenEdges(await engine.collect(action, extremes, { preliminary: true }), buckets);
  } else {
    edges = checkedEdges(call, buckets);
  }
  const counts = new Array<number>(edges.length - 1).fill(0);
  const histograms = applyToPartitions(call, source, call.adapt('histogram', edges));
  for (const part of await engine.collect<Float64Array>(action, histograms))
    part.forEach((count, i) => (counts[i] += count));
  return [edges, counts];
}

function checkedEdges(call: Call, edges: readonly number[]): number[] {
  const ascends = (edge: unknown, i: number): boolean => typeof edge === 'number' && (i === 0 || edge > edges[i - 1]);
  if (Array.isArray(edges) && edges.length >= 2 && edges.every(ascends)) return [...(edges as number[])];
  return call.refuse('buckets', edges, 'a count, or at least two edges in ascending order');
}

function evenEdges(extremes: readonly number[][], buckets: number): number[] {
  const min = extremes.reduce((least, [part]) => Math.min(least, part), Infinity);
  const max = extremes.reduce((greatest, [, part]) => Math.max(greatest, part), -Infinity);
  if (min > max)
    throw new ChertError('EMPTY_RDD', 'histogram has no numbers to lay buckets between. Give it the edges.');
  if (min === max) return [min, max];
  const width = (max - min) / buckets;
  if (!Number.isFinite(width))
    throw new ChertError('BAD_RECORD', 'histogram met an infinite range. Give it the edges.');
  return [...Array.from({ length: buckets }, (_, i) => i * width + min), max];
}
