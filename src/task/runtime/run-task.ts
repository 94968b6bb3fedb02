// Runs one task: computes one partition of its stage, and writes it to a shuffle block or returns it as a result.
import { resultTooLarge } from '../../core/limits';
import type { Partitioning } from '../../plan/operators';
import { type Assign, assigner } from '../../plan/partitioning';
import type { TaskInputs } from '../../plan/splits';
import type { Block } from '../../storage/blocks';
import { enterTask } from './current-task';
import { Evaluator } from './evaluator';
import type { LoadedStage } from './loaded-stage';
import type { PairStream } from '../loops/pipeline';
import { PartitionedWriter } from '../operators/partitioned-writer';
import { drain, type Stream, type Wait } from './stream';
import { TaskAccumulators } from './task-accumulators';
import type { TaskScope } from './task-scope';

type TaskProduct =
  | { readonly kind: 'result'; readonly frames: readonly Uint8Array[] }
  | { readonly kind: 'shuffle'; readonly block: Block; readonly checksum: number };

/** `updates` holds the task's encoded accumulator updates, if it made any. */
export type TaskOutput = TaskProduct & { readonly updates: Uint8Array | undefined };

export interface TaskWork {
  readonly stage: LoadedStage;
  readonly inputs: TaskInputs;
  /** 0 for no limit. */
  readonly maxResultBytes: number;
}

export async function runTask(scope: TaskScope, { stage, inputs, maxResultBytes }: TaskWork): Promise<TaskOutput> {
  enterTask(scope);
  try {
    const { partitioning, call } = stage.plan;
    const accumulators = new TaskAccumulators(scope);
    const pipeline = new Evaluator(scope, stage, inputs, accumulators).open(stage.root, scope.identity.partition);
    const work = partitioning
      ? writeShuffle(
          scope,
          pipeline.pairs(call),
          partitioning.partitions,
          assignerIn(stage, partitioning, accumulators),
        )
      : gatherResult(scope, pipeline.batches(), maxResultBytes);
    let step = work.next();
    for (; !step.done; step = work.next()) {
      await step.value.until;
      scope.host.checkAlive();
    }
    if (scope.inputFailure) throw scope.inputFailure.error;
    if (scope.cleanups.length > 0) await Promise.all(scope.cleanups);
    const updates = accumulators.take();
    if (step.value.kind === 'shuffle') scope.keep(step.value.block);
    return { ...step.value, updates };
  } catch (error) {
    // User code may have wrapped a failed fetch in an error of its own, and the scheduler needs the original.
    throw scope.inputFailure ? scope.inputFailure.error : error;
  } finally {
    scope.close();
    enterTask(undefined);
  }
}

function assignerIn(stage: LoadedStage, partitioning: Partitioning, accumulators: TaskAccumulators): Assign {
  if (partitioning.kind !== 'custom') return assigner(partitioning);
  const [partitionOf] = stage.instantiate(partitioning.code, accumulators);
  return (keys) => Int32Array.from(keys, (key) => partitionOf(key) as number);
}

function* writeShuffle(
  scope: TaskScope,
  pairs: PairStream,
  partitions: number,
  assign: Assign,
): Generator<Wait, TaskProduct> {
  const writer = new PartitionedWriter(scope, partitions, assign);
  yield* drain(pairs, (batch) => writer.add(batch));
  return { kind: 'shuffle', block: writer.finish(), checksum: writer.writer.checksum };
}

function* gatherResult(scope: TaskScope, records: Stream, maxBytes: number): Generator<Wait, TaskProduct> {
  const frames: Uint8Array[] = [];
  let bytes = 0;
  yield* drain(records, (batch) => {
    const frame = scope.codec.encode(batch);
    frames.push(frame);
    bytes += frame.length;
    if (maxBytes > 0 && bytes > maxBytes) throw resultTooLarge(maxBytes);
  });
  return { kind: 'result', frames };
}
