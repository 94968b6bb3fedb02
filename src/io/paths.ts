// Turns the paths that users write into absolute ones.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { ChertError } from '../core/errors';

/** As in Spark, what follows `file://` is taken as it stands, with no percent-decoding. */
export function absolutePath(path: string): string {
  const scheme = /^([a-z][a-z\d+.-]+):\/\//i.exec(path)?.[1].toLowerCase();
  if (scheme === undefined) return resolve(path);
  if (scheme === 'file') return resolve(path.slice('file://'.length));
  const message = `Can't use ${path}: Chert reads and writes local files only. Give a path or a file:// URL.`;
  throw new ChertError('BAD_ARGUMENT', message);
}

/** Cuts a comma-separated list, except within a glob's braces, or where the whole is the name of a file. */
export function absolutePaths(paths: string | readonly string[]): string[] {
  if (typeof paths !== 'string') return paths.map(absolutePath);
  if (existsSync(paths)) return [absolutePath(paths)];
  return paths
    .split(/,(?![^{]*\})/)
    .filter((path) => path !== '')
    .map(absolutePath);
}
