// Detects performance problems in stages, and suggests a remedy for each.
import type { RddInfo } from '../../events/events';
import { bytes, count, duration, titleOf } from '../format';
import type { Run } from './run';
import { PERCENTILES, type Stage } from './stage';
import type { Metric } from './task-table';

export interface Advice {
  readonly kind: 'skew' | 'spill' | 'recomputed' | 'few-partitions' | 'garbage';
  readonly stage: number;
  readonly problem: string;
  readonly remedy: string;
}

/** A problem that costs less time than this is not reported. */
const MIN_MS = 1000;
const SKEW_FACTOR = 3;
const MAX_GC_SHARE = 0.3;

type Finding = Omit<Advice, 'stage'> | undefined;

/** Returns the advice for every retained stage, oldest first. */
export function adviceFor(run: Run): Advice[] {
  const firstComputed = new Map<number, Stage>();
  return [...run.stages.values()].flatMap((stage) =>
    [skew(stage), spill(stage), recomputed(stage, firstComputed), fewPartitions(stage), garbage(stage)].flatMap(
      (finding) => (finding ? { ...finding, stage: stage.info.id } : []),
    ),
  );
}

function skew(stage: Stage): Finding {
  const spread = stage.totals.runMs >= MIN_MS && stage.tasks > 1 ? stage.spread() : undefined;
  if (!spread) return undefined;
  const { slowest, percentiles } = spread;
  const median = (metric: Metric): number => percentiles[metric][PERCENTILES.indexOf(50)];
  if (slowest.runMs < Math.max(MIN_MS, SKEW_FACTOR * median('runMs'))) return undefined;
  const lag = `Partition ${slowest.partition} took ${duration(slowest.runMs)}, and the median ${duration(median('runMs'))}.`;
  const heavy = (['shuffleReadBytes', 'inputBytes'] as const).find((metric) => slowest[metric] > 2 * median(metric));
  if (!heavy) {
    const remedy =
      'It read no more than the others, so look for a costly record in it. If a machine was slow, set chert.speculation.';
    return { kind: 'skew', problem: lag, remedy };
  }
  const remedy =
    heavy === 'inputBytes'
      ? 'Split the large file, or repartition after reading it. A compressed file is always one partition.'
      : 'A few keys have most of the records. Use reduceByKey for groupByKey and broadcastJoin for join, or add a random part to those keys.';
  return {
    kind: 'skew',
    problem: `${lag} It read ${bytes(slowest[heavy])}, and the median ${bytes(median(heavy))}.`,
    remedy,
  };
}

function spill({ totals }: Stage): Finding {
  if (totals.spilledBytes === 0) return undefined;
  const remedy = 'Use more partitions, or raise chert.executor.memory or chert.shuffle.memoryFraction.';
  return { kind: 'spill', problem: `Its tasks spilled ${bytes(totals.spilledBytes)} to disk.`, remedy };
}

function recomputed(stage: Stage, firstComputed: Map<number, Stage>): Finding {
  const { info, totals, done } = stage;
  if (info.rehearsal || done < info.partitions) return undefined;
  // Ignore a cached RDD and everything before it, because those are computed only once.
  const computed = info.rdds
    .slice(info.rdds.findLastIndex(({ storage }) => storage !== undefined) + 1)
    .filter(({ from }) => !from);
  const again = computed.findLast(({ id }: RddInfo) => firstComputed.has(id));
  for (const { id } of computed) if (!firstComputed.has(id)) firstComputed.set(id, stage);
  if (!again || totals.runMs < MIN_MS) return undefined;
  const problem = `It computed ${titleOf(again)} again, after stage ${firstComputed.get(again.id)?.info.id} had.`;
  return { kind: 'recomputed', problem, remedy: 'Call cache() on that RDD.' };
}

function fewPartitions({ info: { partitions }, cores, totals, done }: Stage): Finding {
  if (partitions >= cores || done === 0 || totals.runMs / done < MIN_MS) return undefined;
  const problem = `It has ${count(partitions)} ${partitions === 1 ? 'partition' : 'partitions'} for ${count(cores)} cores, so the others idled.`;
  return {
    kind: 'few-partitions',
    problem,
    remedy: `Ask for ${count(cores * 2)} or more, by numPartitions, minPartitions or repartition.`,
  };
}

function garbage({ totals: { runMs, gcMs } }: Stage): Finding {
  if (gcMs < Math.max(MIN_MS, runMs * MAX_GC_SHARE)) return undefined;
  const problem = `Its tasks spent ${Math.round((100 * gcMs) / runMs)}% of their time collecting garbage.`;
  return {
    kind: 'garbage',
    problem,
    remedy: 'Keep fewer objects alive in a task, use more partitions, or raise chert.executor.memory.',
  };
}
