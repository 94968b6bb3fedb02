// Finds the files that a path, a folder or a glob stands for.
import type { Stats } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { basename, join } from 'node:path';
import { ChertError, codeOf, messageOf } from '../core/errors';

export interface FileEntry {
  readonly path: string;
  readonly size: number;
}

/** Markers such as `_SUCCESS`, and the checksum files that Spark leaves. */
const isHidden = (name: string): boolean => /^[._]/.test(name);

/** In the order of `paths`, and by name within each. A folder includes its subfolders. */
export async function listFiles(paths: readonly string[]): Promise<FileEntry[]> {
  const found: FileEntry[] = [];
  for (const path of paths) {
    try {
      const matches = (await statIfPresent(path)) ? [path] : await expandGlob(path);
      if (matches.length === 0) throw new ChertError('PATH_NOT_FOUND', `No file matches ${path}. Check the path.`);
      for (const match of matches) await collect(match, await stat(match), found);
    } catch (error) {
      if (error instanceof ChertError) throw error;
      throw new ChertError('BAD_INPUT', `Can't read ${path}: ${messageOf(error)}`, { cause: error });
    }
  }
  return found;
}

export async function statIfPresent(path: string): Promise<Stats | undefined> {
  try {
    return await stat(path);
  } catch (error) {
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR') return undefined;
    throw error;
  }
}

async function expandGlob(pattern: string): Promise<string[]> {
  const { glob } = createRequire(__filename)('tinyglobby') as typeof import('tinyglobby');
  const matches = await glob(pattern, { absolute: true, onlyFiles: false, expandDirectories: false, cwd: '/' });
  const paths = new Set(matches.map((match) => match.replace(/\/$/, '')).filter((path) => !isHidden(basename(path))));
  // `**` matches a folder as well as what it holds, and each file must count once.
  const withinMatch = (path: string): boolean =>
    [...path.matchAll(/\//g)].some((slash) => paths.has(path.slice(0, slash.index)));
  return [...paths].filter((path) => !withinMatch(path)).sort();
}

async function collect(path: string, stats: Stats, found: FileEntry[]): Promise<void> {
  if (stats.isFile()) {
    found.push({ path, size: stats.size });
    return;
  }
  if (!stats.isDirectory()) {
    const message = `${path} is a pipe or a device, which can't be split or read twice. Save it to a file first.`;
    throw new ChertError('BAD_INPUT', message);
  }
  const children = (await readdir(path)).filter((name) => !isHidden(name)).sort();
  const childStats = await Promise.all(children.map((name) => stat(join(path, name))));
  for (const [i, name] of children.entries()) await collect(join(path, name), childStats[i], found);
}
