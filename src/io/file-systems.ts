// Finds the file system of a path. Each is loaded when it is first needed.
import { createRequire } from 'node:module';
import { ChertError } from '../core/errors';
import type { Stores } from '../plan/stores';
import type { FileSystem, WritableFileSystem } from './file-system';
import { shown, type SystemName, systemOf } from './paths';

const load = createRequire(__filename);
/** A file system holds connections, so callers with equal settings share one instance. */
const opened = new Map<string, FileSystem>();

export function fileSystemOf(path: string, stores: Stores): FileSystem {
  const name = systemOf(path);
  const key = name + JSON.stringify(stores);
  if (!opened.has(key)) opened.set(key, open(name, stores));
  return opened.get(key) as FileSystem;
}

export function writableSystemOf(path: string, stores: Stores): WritableFileSystem {
  if (systemOf(path) !== 'web') return fileSystemOf(path, stores) as WritableFileSystem;
  const message = `Can't write to ${shown(path)}: a web address is only for reading. Write to a folder, S3 or HDFS.`;
  throw new ChertError('BAD_ARGUMENT', message);
}

function open(name: SystemName, stores: Stores): FileSystem {
  switch (name) {
    case 'local':
      return new (load('./systems/local') as typeof import('./systems/local')).LocalFileSystem(stores);
    case 's3':
      return new (load('./systems/s3') as typeof import('./systems/s3')).S3FileSystem(stores);
    case 'hdfs':
      return new (load('./systems/hdfs') as typeof import('./systems/hdfs')).HdfsFileSystem(stores);
    case 'web':
      return new (load('./systems/web') as typeof import('./systems/web')).WebFileSystem(stores);
  }
}
