// The streams with which a task starts.
import { rowBatch } from '../../codec/batch';
import { ChertError, codeOf, messageOf } from '../../core/errors';
import { measured } from '../../core/measured';
import type { Source } from '../../plan/operators';
import type { Split } from '../../plan/splits';
import { MAX_BATCH_RECORDS } from '../loops/batch-sizer';
import { FetchFailure } from '../runtime/fetch-failure';
import type { Stream } from '../runtime/stream';
import type { TaskScope } from '../runtime/task-scope';

export function readSource(
  scope: TaskScope,
  source: Exclude<Source, { kind: 'read' }>,
  partition: number,
  split: Split | undefined,
): Stream {
  if (source.kind === 'cut') throw new ChertError('STORAGE_FAILED', `Partition ${partition} of ${source.remedy}`);
  if (source.kind === 'shuffled') return readShuffle(scope, source.stage, partition);
  if (source.kind === 'records' && split?.kind === 'records') return scope.decode(split.frames);
  if (source.kind === 'range' && split?.kind === 'range') return readRange(scope, split);
  throw new Error(`A source of ${source.kind} was given a split of ${split?.kind}.`);
}

/** The sections of a partition, in order. None is fetched before its turn. */
export function readSections(
  scope: TaskScope,
  { stage, sections }: Extract<Source, { kind: 'shuffled' }>,
  partition: number,
): Stream[] {
  return Array.from({ length: sections }, (_, section) => readShuffle(scope, stage, partition * sections + section));
}

function* readShuffle(scope: TaskScope, stage: number, slice: number): Stream {
  for (const { map, extents } of scope.host.readShuffle(stage, slice)) {
    try {
      yield* scope.decode(measured(extents, (bytes) => (scope.traffic.shuffleReadBytes += bytes)));
    } catch (error) {
      if (codeOf(error) !== 'CORRUPT_DATA') throw error;
      throw new FetchFailure({ stage, map, unreachable: false }, messageOf(error));
    }
  }
}

function* readRange(scope: TaskScope, { start, step, from, to }: Extract<Split, { kind: 'range' }>): Stream {
  const small = [start, step, start + from * step, start + to * step].every((bound) => (bound | 0) === bound);
  for (let first = from; first < to; first += MAX_BATCH_RECORDS) {
    scope.host.checkAlive();
    // Integers from an Int32Array keep the user's arithmetic, `%` above all, on V8's integer path.
    const rows = new (small ? Int32Array : Float64Array)(Math.min(MAX_BATCH_RECORDS, to - first));
    for (let i = 0; i < rows.length; i++) rows[i] = start + (first + i) * step;
    yield rowBatch(rows);
  }
}
