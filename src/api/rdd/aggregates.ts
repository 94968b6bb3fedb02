// Actions that count the records, or merge them all into one value.
import type { Engine } from '../../driver/engine';
import { derive, exchange, hashed, type Lineage } from '../../plan/lineage';
import type { Code } from '../../plan/operators';
import { estimateDistinct } from '../../task/adapters/sketches';
import type { Call } from '../arguments';
import { mapOf } from '../key-map';
import { requestPartitioning } from '../partitioners';
import { collect, firstOf, runOnPartitions } from './actions';
import { combine, reduceByKey } from './by-key';
import { adapterOperator, applyToPartitions } from './per-partition';
import { keyByRecord, values } from './per-record';

/** HyperLogLog's error with one register. It falls with the square root of their number. */
const ERROR_OF_ONE_REGISTER = 1.054;
const MIN_RELATIVE_SD = 0.001;

type Merge = (a: never, b: never) => unknown;

interface Aggregation {
  readonly zeroValue: unknown;
  readonly seqOp: Merge;
  readonly combOp: Merge;
}

/** The code for each level of a tree of merges. */
interface TreeCode {
  /** Merges the records of a partition. */
  readonly leaves: Code;
  /** Merges the results of several partitions. */
  readonly branches: Code;
  /** Merges the results that are left into one. */
  readonly root: Code;
}

export async function count(call: Call, engine: Engine, source: Lineage): Promise<number> {
  return (await runOnPartitions<number>(call, engine, source, { kind: 'count' })).reduce((a, b) => a + b, 0);
}

export async function countByKey<K>(call: Call, engine: Engine, pairs: Lineage): Promise<Map<K, number>> {
  const counts = combine(call, pairs, call.adapt('countValues'), requestPartitioning(call, [pairs]));
  return mapOf(await collect(call, engine, counts));
}

export function countByValue<T>(call: Call, engine: Engine, source: Lineage): Promise<Map<T, number>> {
  return countByKey(call, engine, keyByRecord(call, source));
}

/** Each partition fills the registers of a HyperLogLog sketch, and the driver keeps the largest value of each. */
export async function countApproxDistinct(
  call: Call,
  engine: Engine,
  source: Lineage,
  relativeSD: number,
): Promise<number> {
  call.number('relativeSD', relativeSD, MIN_RELATIVE_SD, 1);
  const bits = Math.max(4, Math.ceil(2 * Math.log2(ERROR_OF_ONE_REGISTER / relativeSD)));
  const registers = new Uint8Array(2 ** bits);
  const sketches = await runOnPartitions<Uint8Array>(
    call,
    engine,
    source,
    adapterOperator(call.adapt('registers', bits)),
  );
  for (const sketch of sketches) sketch.forEach((register, i) => (registers[i] = Math.max(registers[i], register)));
  return estimateDistinct(registers);
}

export async function reduceByKeyLocally<K, V>(
  call: Call,
  engine: Engine,
  pairs: Lineage,
  func: Merge,
): Promise<Map<K, V>> {
  return mapOf(await collect(call, engine, reduceByKey(call, pairs, func)));
}

export async function reduce<T>(call: Call, engine: Engine, source: Lineage, f: Merge, depth = 1): Promise<T> {
  const code = call.ship(call.syncFunction('f', f));
  return firstOf(call, await mergeInTree<T>(call, engine, source, { leaves: code, branches: code, root: code }, depth));
}

/** Serves `fold`, `aggregate` and `treeAggregate`. */
export async function aggregate<U>(
  call: Call,
  engine: Engine,
  source: Lineage,
  { zeroValue, seqOp, combOp }: Aggregation,
  depth = 1,
): Promise<U> {
  const leaves = call.adapt('withZero', zeroValue, call.syncFunction(call.call === 'fold' ? 'op' : 'seqOp', seqOp));
  const branches = call.ship(call.syncFunction('combOp', combOp));
  // As in PySpark, `aggregate` and `fold` start from the zero once more at the end, and `treeAggregate` doesn't.
  const root = call.call === 'treeAggregate' ? branches : call.adapt('withZero', zeroValue, combOp);
  const results = await mergeInTree<U>(call, engine, source, { leaves, branches, root }, depth);
  return results.length > 0 ? results[0] : (zeroValue as U);
}

/** Even the last merge runs in a task, so that the user's function never runs on the driver or changes anything there. */
async function mergeInTree<U>(
  call: Call,
  engine: Engine,
  source: Lineage,
  code: TreeCode,
  depth: number,
): Promise<U[]> {
  const action = engine.begin(call);
  call.integer('depth', depth, 1);
  let { partitions } = await engine.resolve(source);
  const fanIn = Math.max(2, Math.ceil(partitions ** (1 / depth)));
  let merged = derive(call, { kind: 'reduce', code: code.leaves }, [source]);
  for (let rounds = depth; rounds > 1 && partitions > fanIn; rounds--) {
    partitions = Math.ceil(partitions / fanIn);
    merged = derive(call, { kind: 'reduce', code: code.branches }, [mergePartitions(call, merged, fanIn, partitions)]);
  }
  const all = partitions === 1 ? merged : mergePartitions(call, merged, Infinity, 1);
  return engine.collect(action, derive(call, { kind: 'reduce', code: code.root }, [all]));
}

/** Shuffles every `fanIn` neighbouring partitions into one, in order. It is meant for a few records from each. */
function mergePartitions(call: Call, parent: Lineage, fanIn: number, partitions: number): Lineage {
  const keyed = applyToPartitions(call, parent, call.adapt('keyByIndex', fanIn));
  return values(call, exchange(call, keyed, hashed(partitions)));
}
