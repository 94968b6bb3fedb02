// Writes one partition of a job's output.
import { join } from 'node:path';
import { rowBatch } from '../codec/batch';
import { createFile } from '../io/file-sink';
import type { Summary } from '../plan/operators';
import { writeObjects } from './object-files';
import { drain, type Stream, type Wait } from './stream';
import type { TaskScope } from './task-scope';
import { textOf } from './text-lines';

/** Gives the name of the file, which is this attempt's own: the driver picks one attempt per partition. */
export function* writePart(
  scope: TaskScope,
  input: Stream,
  { format, folder }: Extract<Summary, { kind: 'write' }>,
): Stream {
  const name = `task-${scope.identity.task}`;
  yield* format === 'text' ? writeText(input, join(folder, name)) : writeObjects(scope, input, join(folder, name));
  yield rowBatch([name]);
}

function* writeText(input: Stream, path: string): Generator<Wait, void> {
  const file = createFile(path);
  try {
    yield* drain(input, (batch) => file.write(textOf(batch)));
  } finally {
    file.close();
  }
}
