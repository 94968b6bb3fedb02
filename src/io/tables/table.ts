// What Delta Lake and Iceberg have in common: a log that says which of the files in a folder hold the table's rows.
import { ChertError, messageOf } from '../../core/errors';
import type { FileEntry } from '../../plan/splits';
import { unlessDenied } from '../denied';
import type { FileSystem } from '../file-system';
import { shown } from '../paths';

export interface CurrentFile {
  /** Set if reading the file by itself would give wrong rows. It says why. */
  readonly fault?: string;
  /** The file's partition values, as `key=value` folder names. Its own path may not contain them. */
  readonly folders?: readonly string[];
}

export interface Table {
  /** The kind of table, with its article, for messages: "an Iceberg". */
  readonly kind: string;
  readonly root: string;
  /** The files that hold the current rows, by their paths below `root`. */
  readonly files: ReadonlyMap<string, CurrentFile>;
  /**
   * Whether the table puts data in this subfolder of `root`. Folders named `key=value` and those of `files` always
   * count.
   */
  readonly owns: (folder: string) => boolean;
  /** Set if the table can't be read. The error is thrown only for a path that leads to the table's data. */
  readonly refusal?: ChertError;
}

/** Thrown while a log is read. Its message is a clause that says why the table can't be read. */
export class Unreadable extends Error {}

export function refusal({ kind, root }: Pick<Table, 'kind' | 'root'>, why: string, cause?: unknown): ChertError {
  return new ChertError(
    'BAD_INPUT',
    `${shown(root)} is ${kind} table, and Chert can't give its current rows: ${why}. ` +
      'Export the table to plain Parquet with a program that reads it, such as Spark or DuckDB.',
    { cause },
  );
}

/**
 * Turns any problem with a log's contents into a `refusal` that names the table. A failure of the store is rethrown.
 */
export async function readingLog(
  table: Omit<Table, 'files'>,
  read: () => Promise<Pick<Table, 'files'> & Partial<Table>>,
): Promise<Table> {
  try {
    return { ...table, ...(await read()) };
  } catch (error) {
    if (error instanceof ChertError && error.code !== 'BAD_INPUT') throw error;
    const why = error instanceof Unreadable ? error.message : `its metadata can't be read (${messageOf(error)})`;
    return { ...table, files: new Map(), refusal: refusal(table, why, error) };
  }
}

/** Ignores permission errors, because folders above the user's path are checked too. */
export async function isFolder(system: FileSystem, path: string): Promise<boolean> {
  return (await system.stat(path).catch(unlessDenied(undefined)))?.isFolder === true;
}

export async function contentsOf(system: FileSystem, file: FileEntry): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  if (file.size > 0) for await (const chunk of system.read(file, 0, file.size)) chunks.push(chunk);
  return Buffer.concat(chunks);
}

/**
 * The part of `location` below `root`, or `undefined` if it is outside. Schemes and HDFS hosts are ignored, because
 * programs spell them differently.
 */
export function below(root: string, location: string): string | undefined {
  const bare = (path: string): string => path.replace(/^(s3[an]?:\/|file:\/*(?=\/)|\w*hdfs:\/\/[^/]*)/i, '');
  const [folder, path] = [`${bare(root).replace(/\/+$/, '')}/`, bare(location)];
  return path.startsWith(folder) ? path.slice(folder.length).replace(/^\/+/, '') : undefined;
}
