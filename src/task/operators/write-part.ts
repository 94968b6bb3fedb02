// Writes one partition of a job's output, as a draft: the driver publishes one attempt of each partition.
import { createRequire } from 'node:module';
import { rowBatch } from '../../codec/batch';
import { createOutput, type OutputFile, type Sink } from '../../io/blocking/output-file';
import { gzipping } from '../../io/compression/compression';
import type { Encoded, Encoder } from '../../io/formats/encoder';
import type { Draft } from '../../io/file-system';
import { jsonText } from '../../io/formats/json/writer';
import { objectEncoder } from '../../io/formats/object-file';
import { partPath } from '../../io/output/part-name';
import type { Writing } from '../../plan/formats';
import type { Summary } from '../../plan/operators';
import { accessOf } from './read-files';
import { drain, type Stream, type Wait } from '../runtime/stream';
import type { TaskScope } from '../runtime/task-scope';
import { lineOf, textOf } from './text-lines';

const load = createRequire(__filename);

export interface WrittenPart extends Encoded {
  readonly draft: Draft;
}

export function* writePart(
  scope: TaskScope,
  input: Stream,
  { format, destination, stores }: Extract<Summary, { kind: 'write' }>,
): Stream {
  const path = partPath(destination, scope.identity.partition, format);
  const file = createOutput(path, destination.scratch, accessOf(scope, stores));
  yield rowBatch([yield* writeDraft(scope, input, format, file)]);
}

export function* writeDraft(
  scope: TaskScope,
  input: Stream,
  format: Writing,
  file: OutputFile,
): Generator<Wait, WrittenPart> {
  let draft: Draft | undefined;
  try {
    const sink: Sink = (data) => file.write(data);
    const gzip = format.compression === 'gzip' && format.kind !== 'parquet' ? gzipping(sink) : undefined;
    const encoder = encoderOf(format, gzip?.write ?? sink, scope);
    yield* drain(input, (batch) => encoder.write(batch));
    const encoded = encoder.finish();
    gzip?.end();
    // User code may have caught the error of a failed fetch. The file would then lack records, so the task must fail.
    if (scope.inputFailure) throw scope.inputFailure.error;
    draft = file.finish();
    return { ...encoded, draft };
  } finally {
    if (!draft) file.abort();
  }
}

function encoderOf(format: Writing, sink: Sink, { host }: TaskScope): Encoder {
  switch (format.kind) {
    case 'lines':
      return linesEncoder(sink, lineOf);
    case 'json':
      return linesEncoder(sink, jsonText, true);
    case 'objects':
      return objectEncoder(sink, host.classes);
    case 'csv':
      return new (load('../../io/formats/csv/writer') as typeof import('../../io/formats/csv/writer')).CsvEncoder(
        sink,
        format,
      );
    case 'parquet': {
      const { ParquetEncoder } = load(
        '../../io/formats/parquet/writer',
      ) as typeof import('../../io/formats/parquet/writer');
      return new ParquetEncoder(sink, format, host.taskMemory / 2);
    }
  }
}

function linesEncoder(sink: Sink, format: (record: unknown) => string, tellsIfEmpty = false): Encoder {
  let empty = tellsIfEmpty;
  return {
    write(batch) {
      for (const text of textOf(batch, format)) {
        empty = false;
        sink(text);
      }
    },
    finish: () => ({ empty }),
  };
}
