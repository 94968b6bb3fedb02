// Reads a partition from its checkpoint, computing and writing it first if no task has.
import { existsSync, linkSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf } from '../core/errors';
import { writeFailure } from '../io/file-sink';
import { partName } from '../io/part-name';
import type { Kept } from './cached';
import { readObjects, writeObjects } from './object-files';
import type { Stream } from './stream';

/** Of two attempts the first to finish wins, and both read its file: every consumer sees what the checkpoint holds. */
export function* throughCheckpoint(kept: Kept, folder: string, compute: () => Stream): Stream {
  const { scope, partition } = kept;
  const path = join(folder, partName(partition));
  if (!existsSync(path)) {
    const records = compute();
    const draft = join(folder, `.${partName(partition)}-task-${scope.identity.task}`);
    try {
      yield* writeObjects(scope, records, draft);
      kept.finished();
      publish(draft, path);
    } finally {
      rmSync(draft, { force: true });
    }
  }
  yield* readObjects(scope, path, []);
}

/** Unlike a rename, a link never replaces. */
function publish(draft: string, path: string): void {
  try {
    linkSync(draft, path);
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw writeFailure(path, error);
  }
}
