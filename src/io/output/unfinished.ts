// Detects a commit that is in progress or was interrupted, so that readers can refuse the folder.
//
// In S3, the sign is a marker: an empty file in the folder. On disk and in HDFS, the output is missing and the old
// output is beside it under a hidden name. A folder without such a sign is read, whether or not it has `_SUCCESS`.
import { ChertError } from '../../core/errors';
import type { Entry, FileSystem } from '../file-system';
import { inParallel } from '../in-parallel';
import { SUCCESS, suffixOfPart } from './part-name';
import { addressOf, childOf, nameOf, parentOf, systemOf } from '../paths';
import { shortHash, stateOf } from './writers';

const MARK_PREFIX = '_UNFINISHED-';
const MARK = /^_UNFINISHED-(new|overwrite)-([\da-f-]+)$/;
const SET_ASIDE = /^\.(.+)\.chert-old$/s;
/** A file name may have 255 bytes, and the hidden names are longer than the output's name. */
const MAX_STEM_BYTES = 192;

export interface Mark {
  readonly path: string;
  readonly writer: string;
  /** Whether the folder had no output before. */
  readonly isFirstWrite: boolean;
}

export function markPath(folder: string, writer: string, isFirstWrite: boolean): string {
  return childOf(folder, `${MARK_PREFIX}${isFirstWrite ? 'new' : 'overwrite'}-${writer}`);
}

export function markAt(path: string): Mark | undefined {
  const [, kind, writer] = MARK.exec(nameOf(path)) ?? [];
  return kind === undefined ? undefined : { path, writer, isFirstWrite: kind === 'new' };
}

export function marksAmong(entries: readonly Entry[]): Mark[] {
  return entries.flatMap(({ path }) => markAt(path) ?? []);
}

export async function marksIn(system: FileSystem, folder: string): Promise<Mark[]> {
  return marksAmong(await system.list(folder, (name) => MARK.test(name), MARK_PREFIX));
}

/**
 * The markers of unfinished commits. A first write without permission to delete leaves its marker behind, so that
 * marker is ignored if `_SUCCESS` exists.
 */
export function unsettledMarks(entries: readonly Entry[]): Mark[] {
  const marks = marksAmong(entries);
  const paths = new Set(marks.length > 0 ? entries.map(({ path }) => path) : []);
  return marks.filter(({ path, isFirstWrite }) => !isFirstWrite || !paths.has(childOf(parentOf(path), SUCCESS)));
}

/**
 * Whether the folder holds only the leftovers of an interrupted first write. If so, it may be written again without
 * `overwrite`.
 */
export function isAbandonedFirstWrite(folder: string, files: readonly Entry[]): boolean {
  const marks = marksAmong(files);
  return (
    marks.length > 0 &&
    marks.every(({ isFirstWrite, writer }) => isFirstWrite && stateOf(writer) !== 'running') &&
    files.every(({ path }) => parentOf(path) === folder && (markAt(path) ?? suffixOfPart(nameOf(path))) !== undefined)
  );
}

/** The prefix of the hidden names beside an output. */
export function hiddenPrefixOf(path: string): string {
  const name = nameOf(path);
  const stem =
    Buffer.byteLength(name) <= MAX_STEM_BYTES ? name : `${[...name].slice(0, 40).join('')}~${shortHash(name)}`;
  return `.${stem}.chert-`;
}

export function setAsidePath(path: string): string {
  return childOf(parentOf(path), `${hiddenPrefixOf(path)}old`);
}

/** Lists a folder for a reader. Throws if a commit in it is unfinished, or has set aside one of the wanted entries. */
export async function listFinished(
  system: FileSystem,
  folder: string,
  wanted: (name: string) => boolean,
): Promise<Entry[]> {
  const originalOf = (name: string): string | undefined => SET_ASIDE.exec(name)?.[1];
  const traces = new Set<string>();
  // Markers and set-aside folders are recorded by name only, because they may be gone before they could be examined.
  const entries = await system.list(folder, (name) => {
    const original = originalOf(name);
    if (MARK.test(name) || (original !== undefined && wanted(original))) traces.add(name);
    return wanted(name);
  });
  for (const name of traces) {
    const [path, original] = [childOf(folder, name), originalOf(name)];
    if (original === undefined) await checkMark(system, markAt(path) as Mark);
    else if (!entries.some((entry) => setAsidePath(entry.path) === path))
      throw setAside(childOf(folder, original), path);
  }
  await checkNotOvertaken(system, entries);
  return entries;
}

/** Throws if a listing of all the files below a folder shows an unfinished commit. */
export async function checkListing(system: FileSystem, files: readonly Entry[]): Promise<void> {
  const [mark] = unsettledMarks(files);
  if (mark) throw unfinished(mark);
  await checkNotOvertaken(system, files);
}

/** Throws if a commit is unfinished in a folder that has not been listed. */
export async function checkFinished(system: FileSystem, folder: string): Promise<void> {
  if (systemOf(folder) !== 's3') return;
  for (const mark of await marksIn(system, folder)) await checkMark(system, mark);
}

/** Throws if a path is missing because an overwrite has set it aside, or one of the folders above it. */
export async function checkNotSetAside(system: FileSystem, missing: string): Promise<void> {
  if (systemOf(missing) === 's3') return;
  for (let path = missing; !/^\/?$/.test(addressOf(path).key); path = parentOf(path)) {
    if (path !== missing && (await system.stat(path))) return;
    if (await system.stat(setAsidePath(path))) throw setAside(path, setAsidePath(path));
  }
}

async function checkMark(system: FileSystem, mark: Mark): Promise<void> {
  if (!mark.isFirstWrite || !(await system.stat(childOf(parentOf(mark.path), SUCCESS)))) throw unfinished(mark);
}

/**
 * Checks again any folder whose files have mixed suffixes. If a commit starts between two pages of a listing, the
 * listing shows its files but not its marker, which sorts before them.
 */
async function checkNotOvertaken(system: FileSystem, entries: readonly Entry[]): Promise<void> {
  const suffixes = new Map<string, string>();
  const mixed = new Set<string>();
  for (const { path } of system.listAll ? entries : []) {
    const [folder, suffix] = [parentOf(path), suffixOfPart(nameOf(path))];
    if (nameOf(path) === SUCCESS) continue;
    if ((suffixes.get(folder) ?? suffix ?? '') !== (suffix ?? '')) mixed.add(folder);
    suffixes.set(folder, suffix ?? '');
  }
  await inParallel([...mixed], (folder) => checkFinished(system, folder));
}

function unfinished({ path }: Mark): ChertError {
  const message = `${parentOf(path)} is not whole: a job is writing it, or was stopped while it did, as ${nameOf(path)} in it shows. Wait for that job, or write the folder again with { overwrite: true }.`;
  return new ChertError('BAD_INPUT', message);
}

function setAside(path: string, old: string): ChertError {
  const message = `${path} is missing: a job is replacing it, or was stopped while it did. Wait for that job, write the folder again, or get the old output back by renaming ${old}.`;
  return new ChertError('PATH_NOT_FOUND', message);
}
