// Finds the files that a path, a folder or a glob stands for, in any file system.
import { ChertError } from '../core/errors';
import type { FileEntry } from '../plan/splits';
import type { Stores } from '../plan/stores';
import type { Entry, FileSystem } from './file-system';
import { fileSystemOf } from './file-systems';
import { inParallel } from './in-parallel';
import { library } from './packages';
import { checkFinished, checkListing, checkNotSetAside, listFinished } from './output/unfinished';
import { childOf, nameOf, NOT_SHARED, parentOf, shown, systemOf } from './paths';

export interface Listed {
  readonly file: FileEntry;
  /** The folders between the path that the user gave and the file. */
  readonly folders: readonly string[];
}

const WILDCARD = /[*?[{]/;

/** Hides markers such as `_SUCCESS`, and the checksum files that Spark leaves. A folder such as `_day=1` is data. */
const isVisible = (name: string): boolean => !/^(\.|_[^=]*$)/.test(name);

/** Lists files in the order of `paths`, and by name within each path. A folder includes its subfolders. */
export async function listFiles(paths: readonly string[], stores: Stores): Promise<Listed[]> {
  return (await inParallel(paths, (path) => listPath(path, stores))).flat();
}

async function listPath(path: string, stores: Stores): Promise<Listed[]> {
  const system = fileSystemOf(path, stores);
  const exact = await system.stat(path);
  const isGlob = !exact && systemOf(path) !== 'web' && WILDCARD.test(path);
  const matches = isGlob ? await expandGlob(system, path) : exact ? [exact] : [];
  if (matches.length === 0) {
    if (!isGlob && systemOf(path) !== 'web') await checkNotSetAside(system, path);
    const remedy = systemOf(path) === 'local' && !stores.sharesFiles ? NOT_SHARED : 'Check the path.';
    throw new ChertError('PATH_NOT_FOUND', `No file matches ${shown(path)}. ${remedy}`);
  }
  // A glob may match a folder as well as what it holds, and each file must count once.
  const files = new Map((await filesIn(system, matches)).map((file) => [file.path, file]));
  const root = isGlob ? fixedPart(path) : path;
  const sorted = [...files.values()].sort((a, b) => (a.path < b.path ? -1 : 1));
  return inParallel(sorted, async ({ isFolder: _, ...file }) => ({
    file: (await system.withSamples?.(file)) ?? file,
    folders: segmentsBelow(root, file.path).slice(0, -1),
  }));
}

async function filesIn(system: FileSystem, entries: readonly Entry[]): Promise<Entry[]> {
  const folders = entries.filter(({ isFolder }) => isFolder);
  if (folders.length === 0) return [...entries];
  const inner = await inParallel(folders, async ({ path }) => {
    if (!system.listAll) return listFinished(system, path, isVisible);
    const inVisibleFolders = (await system.listAll(path)).filter((file) =>
      segmentsBelow(path, file.path).slice(0, -1).every(isVisible),
    );
    await checkListing(system, inVisibleFolders);
    return inVisibleFolders.filter((file) => isVisible(nameOf(file.path)));
  });
  return entries.filter(({ isFolder }) => !isFolder).concat(await filesIn(system, inner.flat()));
}

function segmentsBelow(folder: string, path: string): string[] {
  return path.slice(childOf(folder, '').length).split('/');
}

/** The folder above the first wildcard. */
function fixedPart(pattern: string): string {
  return pattern.slice(0, pattern.lastIndexOf('/', pattern.search(WILDCARD))) || '/';
}

async function expandGlob(system: FileSystem, pattern: string): Promise<Entry[]> {
  const found = await inParallel(expandBraces(pattern), async (each) => {
    const root = WILDCARD.test(each) ? fixedPart(each) : each;
    const start = await find(system, root);
    return start && root !== each ? descend(system, [start], segmentsBelow(root, each)) : (start ?? []);
  });
  return found.flat();
}

/**
 * Looks up a literal name in a glob. A missing one is skipped, unless it is missing because of an unfinished commit.
 */
async function find(system: FileSystem, path: string): Promise<Entry | undefined> {
  const entry = await system.stat(path);
  if (!entry) await checkNotSetAside(system, path);
  if (!entry?.isFolder) await checkFinished(system, parentOf(path));
  return entry;
}

function expandBraces(pattern: string): string[] {
  const [, before, choices, after] = /^(.*)\{([^{}]*)\}(.*)$/s.exec(pattern) ?? [];
  if (choices === undefined) return [pattern];
  return choices.split(',').flatMap((choice) => expandBraces(before + choice + after));
}

/** Lists one level at a time, so that only folders which may hold a match are opened. */
async function descend(system: FileSystem, level: Entry[], segments: readonly string[]): Promise<Entry[]> {
  if (segments.length === 0 || level.length === 0) return level;
  const [segment, ...rest] = segments;
  const folders = level.filter(({ isFolder }) => isFolder);
  const children = async (wanted: (name: string) => boolean): Promise<Entry[]> =>
    (await inParallel(folders, ({ path }) => listFinished(system, path, wanted))).flat();
  if (segment === '**') {
    const here = await descend(system, folders, rest);
    return rest.length === 0 ? here : here.concat(await descend(system, await children(isVisible), segments));
  }
  if (!WILDCARD.test(segment)) {
    const named = await inParallel(folders, async ({ path }) => (await find(system, childOf(path, segment))) ?? []);
    return descend(system, named.flat(), rest);
  }
  const picomatch = library<typeof import('picomatch')>('picomatch');
  const matches = picomatch(segment.replace(/[()|]/g, '\\$&'), { nonegate: true, posix: true });
  return descend(system, await children((name) => isVisible(name) && matches(name)), rest);
}

export function isCompressed({ path }: FileEntry): boolean {
  return /\.(gz|gzip|zst|zstd|bz2)$/i.test(nameOf(path));
}
