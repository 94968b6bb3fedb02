// Files that travel with a job.
import { statSync } from 'node:fs';
import { basename } from 'node:path';
import { ChertError } from '../core/errors';
import { preview } from '../core/preview';
import { submittedFiles } from '../core/settings/settings';
import { MIB } from '../core/settings/values';
import type { Engine } from '../driver/engine';
import { absolutePath, shown, systemOf } from '../io/paths';
import { addedFiles } from '../task/runtime/added-files';
import type { Call } from './arguments';
import type { Path } from './types';

const MAX_FILE_MIB = 1024;

/** Finds the files that travel with a job. `Context.addFile` has an example. */
export const Files = {
  /** The path, on this machine, of a file that `sc.addFile` or `chert submit --files` added. */
  get(name: string): string {
    const path = addedFiles.get(name) ?? submittedFiles().find((file) => basename(file) === name);
    if (path !== undefined) return path;
    const known = [...addedFiles.keys()].join(', ') || 'none';
    const message = `No file named ${preview(name)} was added (there are: ${known}). Add it with sc.addFile or --files.`;
    throw new ChertError('PATH_NOT_FOUND', message);
  },
};

export function addLocalFile(call: Call, engine: Engine, given: Path): void {
  const path = absolutePath(call.path('path', given));
  if (systemOf(path) !== 'local')
    call.refuse('path', shown(path), 'a file of this machine (read a remote one as an RDD)');
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats) throw new ChertError('PATH_NOT_FOUND', `There is no file to add at ${path}. Check the path.`);
  if (!stats.isFile()) call.refuse('path', given, 'a file, not a folder');
  if (stats.size > MAX_FILE_MIB * MIB) {
    throw new ChertError('LIMIT_EXCEEDED', `${path} is larger than ${MAX_FILE_MIB} MB. Read it as an RDD instead.`);
  }
  engine.addFile(basename(path), path);
}
