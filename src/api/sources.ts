// The lineages with which a job starts.
import { rowBatch } from '../codec/batch';
import type { FrameCodec } from '../codec/frames';
import { absolutePaths } from '../io/paths';
import { derive, type Lineage } from '../plan/lineage';
import { sliceBounds, type Split } from '../plan/splits';
import { BatchSizer } from '../task/batch-sizer';
import type { Call } from './arguments';
import type { ObjectFileOptions, Paths, TextOptions } from './types';

/** Encodes the records at once, so that later changes to them change nothing. */
export function recordsSource(call: Call, codec: FrameCodec, data: Iterable<unknown>, slices: number): Lineage {
  if (!(Symbol.iterator in Object(data))) call.refuse('data', data, 'an array or other iterable');
  const records = Array.from(data);
  const sizer = new BatchSizer(16);
  const splits = Array.from({ length: call.partitions('numSlices', slices) }, (_, index): Split => {
    const [start, end] = sliceBounds(records.length, slices, index);
    const frames: Uint8Array[] = [];
    for (let from = start; from < end;) {
      const rows = records.slice(from, Math.min(end, from + sizer.limit));
      frames.push(codec.encode(rowBatch(rows)));
      sizer.grow(rows);
      from += rows.length;
    }
    return { kind: 'records', frames };
  });
  return derive(call, { kind: 'records' }, [], { kind: 'splits', splits });
}

export function rangeSource(call: Call, start: number, end: number, step: number, slices: number): Lineage {
  if (call.integer('step', step) === 0) call.refuse('step', step, 'other than 0');
  const span = call.integer('end - start', call.integer('end', end) - call.integer('start', start));
  const count = Math.max(0, Math.ceil(span / step));
  const splits = Array.from({ length: call.partitions('numSlices', slices) }, (_, index): Split => {
    const [from, to] = sliceBounds(count, slices, index);
    return { kind: 'range', start, step, from, to };
  });
  return derive(call, { kind: 'range' }, [], { kind: 'splits', splits });
}

export function textSource(call: Call, path: Paths, minPartitions: number, options: TextOptions): Lineage {
  const { invalidBytes = 'fail' } = call.options(options, ['invalidBytes']);
  call.oneOf('invalidBytes', invalidBytes, ['fail', 'replace']);
  const division = { kind: 'files', paths: pathsOf(call, path), minPartitions } as const;
  call.partitions('minPartitions', minPartitions);
  return derive(call, { kind: 'text', invalidBytes }, [], division);
}

export function objectSource(call: Call, path: Paths, options: ObjectFileOptions): Lineage {
  const { classes = [] } = call.options(options, ['classes']);
  if (!Array.isArray(classes) || classes.some((type) => typeof type !== 'function'))
    call.refuse('classes', classes, 'an array of classes');
  return derive(call, { kind: 'objects', code: call.ship(...(classes as unknown[])) }, [], {
    kind: 'files',
    paths: pathsOf(call, path),
  });
}

function pathsOf(call: Call, path: Paths): string[] {
  for (const each of Array.isArray(path) ? (path as string[]) : [path as string]) call.text('path', each);
  const paths = absolutePaths(path);
  return paths.length > 0 ? paths : call.refuse('path', path, 'at least one path');
}
