// The interface that every file system implements. Paths are absolute, and include their scheme unless they are local.
import { randomBytes } from 'node:crypto';
import { ChertError, messageOf } from '../core/errors';
import type { FileEntry } from '../plan/splits';
import { childOf, shown } from './paths';

export interface Entry extends FileEntry {
  readonly isFolder: boolean;
}

/** A byte range of a file, and the machines that hold it. */
export interface Placement {
  readonly start: number;
  readonly end: number;
  readonly hosts: readonly string[];
}

export interface FileSystem {
  /** `undefined` if nothing is there. */
  stat(path: string): Promise<Entry | undefined>;
  /**
   * Lists a folder, in any order, keeping only the names that `wanted` accepts. If all those names share a prefix,
   * passing it as `startingWith` lets the store skip the others.
   */
  list(folder: string, wanted?: (name: string) => boolean, startingWith?: string): Promise<Entry[]>;
  /** Lists every file at any depth. Only stores where that is cheaper than listing each folder implement it. */
  listAll?(folder: string): Promise<Entry[]>;
  /** Adds the checksums that `read` needs to distinguish a file that has grown from one that was replaced. */
  withSamples?(file: FileEntry): Promise<FileEntry>;
  /**
   * Yields exactly these bytes of the file as it was listed, or throws. A broken connection is resumed. `end` is
   * `Infinity` if the size is unknown.
   */
  read(file: FileEntry, start: number, end: number): AsyncIterable<Uint8Array>;
  placements?(file: FileEntry): Promise<Placement[]>;
}

/**
 * A file that is completely written, but is invisible to readers until it is published. A draft is plain data, so a
 * task can send it to the driver.
 */
export interface Draft {
  readonly path: string;
  /** An opaque value that only the draft's file system understands. */
  readonly token: string;
}

export interface Upload {
  /** The bytes must not change afterwards. Await each call before the next. */
  write(bytes: Uint8Array): Promise<void>;
  finish(): Promise<Draft>;
  /** Never rejects. */
  abort(): Promise<void>;
}

export interface WritableFileSystem extends FileSystem {
  /** Returns one canonical form for all the paths that refer to the same location. */
  canonical(path: string): Promise<string>;
  /**
   * Starts a draft of `path`. One path may have several drafts at once. In a file system with folders, a draft is a
   * hidden file in `scratch`.
   */
  draft(path: string, scratch: string): Promise<Upload>;
  /**
   * Atomically makes the draft visible at its path, unless a file is already there. Either way, the draft is consumed.
   */
  publish(draft: Draft): Promise<'published' | 'taken'>;
  /** Removes a file, or a folder and its contents. Does nothing if the path does not exist. */
  remove(path: string): Promise<void>;
  /** Absent for an object store, which has no real folders. */
  readonly folders?: Folders;
}

/**
 * A file system without folders. Its drafts must be discarded one by one, because there is no scratch folder to remove.
 */
export interface ObjectStore extends WritableFileSystem {
  listAll(folder: string): Promise<Entry[]>;
  /** Discards a draft, unless it has already been consumed. */
  discard(draft: Draft): Promise<void>;
  /** Lists the drafts at any depth in `folder`, if the store can. These drafts can be discarded, but not published. */
  listDrafts(folder: string): Promise<Draft[]>;
  /** Lists every object at any depth, including the folder markers that `listAll` leaves out. */
  listObjects(folder: string): Promise<Entry[]>;
  /** Removes one object, if it exists. Objects under its name as a prefix are not affected. */
  removeObject(path: string): Promise<void>;
}

export interface Folders {
  /** Creates a folder and its parents. */
  make(path: string): Promise<void>;
  /**
   * Renames atomically. Returns `false` if `from` is missing or `to` exists, for example because another job got there
   * first.
   */
  rename(from: string, to: string): Promise<boolean>;
  /** Returns the target of a symbolic link, even if that does not exist yet. Any other path is returned unchanged. */
  followLink?(path: string): Promise<string>;
}

/** A new, hidden path for a draft in `scratch`. */
export function draftPathIn(scratch: string): string {
  return childOf(scratch, `.draft-${randomBytes(9).toString('hex')}`);
}

export async function draftOf(
  system: WritableFileSystem,
  path: string,
  scratch: string,
  bytes: Uint8Array = new Uint8Array(0),
): Promise<Draft> {
  const upload = await system.draft(path, scratch);
  try {
    await upload.write(bytes);
    return await upload.finish();
  } catch (error) {
    await upload.abort();
    throw error;
  }
}

export function storeFailure(verb: string, path: string, cause: unknown, remedy = ''): ChertError {
  if (cause instanceof ChertError) return cause;
  const message = `Can't ${verb} ${shown(path)}: ${messageOf(cause).replace(/\.$/, '')}. ${remedy}`;
  return new ChertError('STORAGE_FAILED', message.trimEnd(), { cause });
}

export function changedWhileRead(path: string): ChertError {
  const message = `${shown(path)} changed or went away after it was listed. Run the job again, with a new RDD of the file or on a copy.`;
  return new ChertError('BAD_INPUT', message);
}
