// What every RDD has: its Context, its lineage, and the means to derive the next.
// The operations are added in layers, one file for each group; `RDD` is the last layer.
import { NOT_SHIPPABLE } from '../../closure/shipping-hooks';
import type { Engine, RunOptions } from '../../driver/engine';
import { derive, type Division, type Lineage } from '../../plan/lineage';
import type { Operator } from '../../plan/operators';
import type { Call } from '../arguments';
import type { Context } from '../context';
import type { RDD } from './rdd';

export abstract class RddBase {
  /** @internal */
  readonly lineage: Lineage;

  /** The Context that made this RDD. */
  readonly context: Context;

  /** @internal */
  constructor(context: Context, lineage: Lineage) {
    this.context = context;
    this.lineage = lineage;
  }

  /** @internal */
  get [NOT_SHIPPABLE](): string {
    return 'Only the driver can use an RDD. Join the two RDDs, or collect this one first and use the array.';
  }

  /** A number that no other RDD of this process has. */
  get id(): number {
    return this.lineage.id;
  }

  /** Keeps each partition in the executors' memory once it has been computed. One that doesn't fit is computed again. */
  cache(): this {
    this.engine.cache(this.lineage);
    return this;
  }

  /** The number of partitions. Finding it may list files. */
  async getNumPartitions(): Promise<number> {
    return (await this.engine.layOut(this.lineage)).partitions;
  }

  /** @internal */
  get engine(): Engine {
    return this.context.engine;
  }

  /** @internal */
  protected abstract wrap<U>(lineage: Lineage): RDD<U>;

  /** @internal */
  protected derive<U>(call: Call, operator: Operator, division?: Division): RDD<U> {
    return this.wrap(derive(call, operator, [this.lineage], division));
  }

  /** @internal Runs a job that puts each partition through `operator`, and gives what comes out. */
  protected summarize<U>(call: Call, operator: Operator, options?: RunOptions): Promise<U[]> {
    return this.engine.collect(call, derive(call, operator, [this.lineage]), options) as Promise<U[]>;
  }

  /** @internal The lineage of an RDD that is an argument. */
  protected lineageOf(call: Call, name: string, other: RddBase): Lineage {
    if (other instanceof RddBase && other.context === this.context) return other.lineage;
    return call.refuse(name, other, 'an RDD of the same Context');
  }
}
