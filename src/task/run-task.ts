// Runs one task: pulls its stage's output through, into a shuffle block or a result for the driver.
import { resultTooLarge } from '../core/limits';
import type { Partitioning, TaskSplits } from '../plan/operators';
import { assigner } from '../plan/partitioning';
import type { Block } from '../storage/blocks';
import { Evaluator } from './evaluator';
import type { LoadedStage } from './loaded-stage';
import type { PairStream } from './pipeline';
import { Scatter } from './scatter';
import { drain, type Stream, type Wait } from './stream';
import type { TaskScope } from './task-scope';

export type TaskOutput =
  | { readonly kind: 'result'; readonly frames: readonly Uint8Array[] }
  | { readonly kind: 'shuffle'; readonly block: Block; readonly checksum: number };

export interface TaskWork {
  readonly stage: LoadedStage;
  readonly splits: TaskSplits;
  /** 0 for no limit. */
  readonly maxResultBytes: number;
}

export async function runTask(scope: TaskScope, { stage, splits, maxResultBytes }: TaskWork): Promise<TaskOutput> {
  try {
    const { partitioning, call } = stage.plan;
    const pipeline = new Evaluator(scope, stage, splits).open(stage.root, scope.identity.partition);
    const work = partitioning
      ? writeShuffle(scope, pipeline.pairs(call), partitioning)
      : gatherResult(scope, pipeline.batches(), maxResultBytes);
    let step = work.next();
    for (; !step.done; step = work.next()) {
      await step.value.until;
      scope.host.checkAlive();
    }
    if (scope.swallowable) throw scope.swallowable.error;
    if (scope.cleanups.length > 0) await Promise.all(scope.cleanups);
    if (step.value.kind === 'shuffle') scope.keep(step.value.block);
    return step.value;
  } catch (error) {
    // User code may have wrapped a failed fetch in an error of its own, and the scheduler needs the original.
    throw scope.swallowable ? scope.swallowable.error : error;
  } finally {
    scope.close();
  }
}

function* writeShuffle(scope: TaskScope, pairs: PairStream, partitioning: Partitioning): Generator<Wait, TaskOutput> {
  const scatter = new Scatter(scope, partitioning.partitions, assigner(partitioning));
  yield* drain(pairs, (batch) => scatter.add(batch));
  return { kind: 'shuffle', block: scatter.finish(), checksum: scatter.writer.checksum };
}

function* gatherResult(scope: TaskScope, records: Stream, maxBytes: number): Generator<Wait, TaskOutput> {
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
