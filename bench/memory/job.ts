// Runs one operator over far more data than fits, checks the answer, and prints the executors' peak memory.
//   chert submit job.ts OPERATOR BYTES even|hot
import { readFileSync } from 'node:fs';
import { Context, type RDD } from 'chert';
import { mix } from '../jobs/mix';

const RECORD_BYTES = 500;
const PARTITIONS = 8;
const [operator, bytes, skew] = process.argv.slice(2);
const size = Math.ceil(Number(bytes) / RECORD_BYTES / 8) * 8;
/** With a hot key, a quarter of the records have it. The others come in twos. */
const hot = skew === 'hot' ? size / 4 : 0;
const distinctKeys = (size - hot) / 2 + Math.sign(hot);

const sc = new Context({ conf: { 'chert.task.maxFailures': 1, 'chert.ui.showConsoleProgress': false } });
const pairs = sc.range(0, size, 1, PARTITIONS).map((i) => {
  const key = i < hot ? -1 : i % ((size - hot) / 2);
  return [key, Buffer.alloc(RECORD_BYTES, `${mix(key)} ${key},`).toString('latin1')];
});

function inOrder(keys: RDD<number>): RDD<number> {
  return keys.mapPartitions(function* (all) {
    let last = -Infinity;
    for (const key of all) if (key >= last) yield (last = key);
  });
}

const OPERATORS: Record<string, [count: () => Promise<number>, expected: number]> = {
  reduceByKey: [() => pairs.reduceByKey((a, b) => (a < b ? a : b)).count(), distinctKeys],
  groupByKey: [
    () =>
      pairs
        .groupByKey()
        .map(([, group]) => group.length)
        .sum(),
    size,
  ],
  distinct: [() => pairs.values().distinct().count(), distinctKeys],
  join: [
    () =>
      sc
        .range(-1, size / 2, 1, PARTITIONS)
        .keyBy((key) => key)
        .join(pairs)
        .count(),
    size,
  ],
  sortByKey: [() => inOrder(pairs.sortByKey().keys()).count(), size],
};

const [count, expected] = OPERATORS[operator];
const start = performance.now();
const found = await count();
const seconds = (performance.now() - start) / 1000;
if (found !== expected) throw new Error(`${operator} gave ${found} records, not ${expected}.`);

const peaks = await sc
  .range(0, sc.defaultParallelism)
  .map(() => Number(/VmHWM:\s+(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))?.[1]) / 1024)
  .collect();
console.log(JSON.stringify({ seconds, peakMb: Math.max(...peaks) }));
await sc.stop();
