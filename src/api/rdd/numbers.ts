// Actions on an RDD of numbers.
import { ChertError } from '../../core/errors';
import { derive } from '../../plan/lineage';
import { Moments } from '../../task/operators/moments';
import { Call } from '../arguments';
import { perPartition } from '../recipes';
import type { Stats } from '../types';
import { RddAggregates } from './aggregates';
import type { RDD } from './rdd';

const MAX_BUCKETS = 1_000_000;

export abstract class RddNumbers<T> extends RddAggregates<T> {
  /** The sum; 0 if there are no numbers. */
  async sum(this: RDD<number>): Promise<number> {
    return (await this.summarize<number>(new Call('sum'), { kind: 'sum' })).reduce((a, b) => a + b, 0);
  }

  /** Count, sum, mean, extremes and spread, in one pass. */
  async stats(this: RDD<number>): Promise<Stats> {
    return this.statsFor(new Call('stats'));
  }

  /** The mean. */
  async mean(this: RDD<number>): Promise<number> {
    return (await this.statsFor(new Call('mean'))).mean;
  }

  /** The variance of the numbers themselves, which divides by their count. */
  async variance(this: RDD<number>): Promise<number> {
    return (await this.statsFor(new Call('variance'))).variance;
  }

  /** The square root of `variance`. */
  async stdev(this: RDD<number>): Promise<number> {
    return (await this.statsFor(new Call('stdev'))).stdev;
  }

  /** The variance of what the numbers are a sample of, which divides by one less than their count. */
  async sampleVariance(this: RDD<number>): Promise<number> {
    return (await this.statsFor(new Call('sampleVariance'))).sampleVariance;
  }

  /** The square root of `sampleVariance`. */
  async sampleStdev(this: RDD<number>): Promise<number> {
    return (await this.statsFor(new Call('sampleStdev'))).sampleStdev;
  }

  /**
   * Gives `[edges, counts]`. `buckets` is the ascending edges, or how many even buckets to lay between the extremes.
   * A bucket holds its lower edge, and the last holds both. `null` and `NaN` are left out.
   */
  async histogram(this: RDD<number | null>, buckets: number | readonly number[]): Promise<[number[], number[]]> {
    const call = new Call('histogram');
    const action = this.engine.begin(call);
    let edges = typeof buckets === 'number' ? undefined : checkedEdges(call, buckets);
    if (!edges) {
      call.integer('buckets', buckets as number, 1, MAX_BUCKETS);
      const extremes = derive(call, perPartition(call.adapt('extremes')), [this.lineage]);
      edges = evenEdges(
        (await this.engine.collect(action, extremes, { preliminary: true })) as number[][],
        buckets as number,
      );
    }
    const counts = new Array<number>(edges.length - 1).fill(0);
    const counting = derive(call, perPartition(call.adapt('histogram', edges)), [this.lineage]);
    for (const part of (await this.engine.collect(action, counting)) as Float64Array[])
      part.forEach((count, i) => (counts[i] += count));
    return [edges, counts];
  }

  /** @internal */
  protected async statsFor(call: Call): Promise<Stats> {
    const parts = await this.summarize<Moments>(call, { kind: 'moments' });
    const { count, sum, spread, min, max } = parts.reduce((total, part) => total.merge(part), new Moments());
    const [variance, sampleVariance] = [spread / count, count > 1 ? spread / (count - 1) : NaN];
    const [stdev, sampleStdev] = [variance, sampleVariance].map(Math.sqrt);
    return { count, sum, mean: sum / count, min, max, variance, stdev, sampleVariance, sampleStdev };
  }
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
