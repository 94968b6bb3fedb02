// Reads a partition from its checkpoint, computing and writing it first if no task has.
import { openInput, statFile } from '../../io/blocking/input-file';
import { createOutput, publishDraft } from '../../io/blocking/output-file';
import { changedWhileRead } from '../../io/file-system';
import { readObjects } from '../../io/formats/object-file';
import { partName } from '../../io/output/part-name';
import { childOf } from '../../io/paths';
import type { CheckpointFolder } from '../../plan/splits';
import type { KeptPartition } from './cached';
import { accessOf } from './read-files';
import type { Stream } from '../runtime/stream';
import { writeDraft } from './write-part';

/** If two attempts race, the first to finish wins. Both then read its file, so every consumer sees the same records. */
export function* throughCheckpoint(kept: KeptPartition, folder: CheckpointFolder, compute: () => Stream): Stream {
  const { scope, partition } = kept;
  const access = accessOf(scope, folder.stores);
  const path = childOf(folder.path, partName(partition));
  let entry = statFile(path, access);
  if (!entry) {
    const records = compute();
    const file = createOutput(path, folder.path, access);
    const { draft } = yield* writeDraft(scope, records, { kind: 'objects', compression: 'none' }, file);
    kept.finished();
    publishDraft(draft, access);
    entry = statFile(path, access);
  }
  if (!entry) throw changedWhileRead(path);
  for (const batch of readObjects(openInput(entry, access), scope.host.classes, [])) {
    scope.host.checkAlive();
    yield batch;
  }
}
