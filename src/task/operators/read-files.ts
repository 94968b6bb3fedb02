// Reads a partition from files. Each format's code is loaded when it is first needed.
import { createRequire } from 'node:module';
import { pairBatch, rowBatch } from '../../codec/batch';
import { measured } from '../../core/measured';
import { type Access, type InputFile, openInput } from '../../io/blocking/input-file';
import { readObjects, type UserClass } from '../../io/formats/object-file';
import { contentOf } from '../../io/formats/text/content';
import { Malformed } from '../../io/formats/text/malformed';
import { readLines, readWholeBytes, readWholeText } from '../../io/formats/text/plain-files';
import type { Reading } from '../../plan/formats';
import type { Source } from '../../plan/operators';
import type { FileRange, Split } from '../../plan/splits';
import type { Stores } from '../../plan/stores';
import { addedFiles } from '../runtime/added-files';
import type { Stream } from '../runtime/stream';
import type { TaskScope } from '../runtime/task-scope';

const load = createRequire(__filename);
const csv = (): typeof import('../../io/formats/csv/reader') => load('../../io/formats/csv/reader') as never;
const json = (): typeof import('../../io/formats/json/reader') => load('../../io/formats/json/reader') as never;
const parquet = (): typeof import('../../io/formats/parquet/reader') =>
  load('../../io/formats/parquet/reader') as never;

export function accessOf({ host }: TaskScope, stores: Stores): Access {
  return { stores, checkAlive: () => host.checkAlive() };
}

/** `captured` are the values of the operator's code. */
export function* readFiles(
  scope: TaskScope,
  { format, stores }: Extract<Source, { kind: 'read' }>,
  split: Split | undefined,
  captured: readonly unknown[],
): Stream {
  if (split?.kind !== 'files') throw new Error(`A source of files was given a split of ${split?.kind}.`);
  const access = accessOf(scope, stores);
  const malformed = new Malformed('malformed' in format ? format.malformed : 'fail', captured[0] as never);
  for (const range of split.ranges) {
    const opened = openInput({ ...range, path: addedFiles.get(range.addedAs ?? '') ?? range.path }, access);
    const file = metered(opened, (bytes) => (scope.traffic.inputBytes += bytes));
    for (const batch of readRange(format, file, range, { scope, malformed, classes: captured as UserClass[] })) {
      scope.host.checkAlive();
      yield batch;
    }
  }
  malformed.close();
}

function metered(file: InputFile, count: (bytes: number) => unknown): InputFile {
  return {
    ...file,
    bytes: (start, likelyEnd) => measured(file.bytes(start, likelyEnd), count),
    gunzipped: () => measured(file.gunzipped(), count),
    ranges: (ranges) => [...measured(file.ranges(ranges), count)],
  };
}

interface Means {
  readonly scope: TaskScope;
  readonly malformed: Malformed;
  readonly classes: readonly UserClass[];
}

function readRange(format: Reading, file: InputFile, range: FileRange, { scope, malformed, classes }: Means): Stream {
  switch (format.kind) {
    case 'lines':
      return batches(readLines(contentOf(file, format), range));
    case 'wholeText':
      return [pairBatch([range.path], [readWholeText(file, contentOf(file, format))])];
    case 'binary':
      return [pairBatch([range.path], [readWholeBytes(file)])];
    case 'objects':
      return readObjects(file, scope.host.classes, classes);
    case 'csv':
      return batches(csv().readCsv(contentOf(file, format.syntax), range, format, malformed));
    case 'csvSurvey': {
      const checkAlive = (): void => scope.host.checkAlive();
      return [rowBatch([csv().surveyCsv(contentOf(file, format.syntax), range, format, checkAlive)])];
    }
    case 'json':
      return batches(json().readJson(contentOf(file, format), range, format, malformed));
    case 'parquet':
      return batches(parquet().readParquet(file, range, format));
  }
}

function* batches(runs: Iterable<unknown[]>): Stream {
  for (const rows of runs) if (rows.length > 0) yield rowBatch(rows);
}
