// Turns `key=value` folders, which Spark and Hive use to partition a table, into columns of the files below them.
import type { FileEntry } from '../plan/splits';
import type { Stores } from '../plan/stores';
import { unlessDenied } from './denied';
import { fileSystemOf } from './file-systems';
import { inParallel } from './in-parallel';
import type { Listed } from './list-files';
import { childOf, nameOf, parentOf } from './paths';

const NULL_FOLDER = '__HIVE_DEFAULT_PARTITION__';
/** The most folders per level that are listed only to infer the types of columns. */
const MAX_OPENED = 100;

/**
 * Adds the folder columns to each file. A column is numeric or boolean only if every folder's value is exactly such a
 * value. Folders outside `paths` count too, so that `day=10` has the same type whether or not `day=06` is read with it.
 */
export async function withFolderColumns(
  listed: readonly Listed[],
  paths: readonly string[],
  stores: Stores,
): Promise<FileEntry[]> {
  const found = listed.map(({ folders }) => new Map(folders.flatMap(keyAndValue)));
  const names = new Set(found.flatMap((values) => [...values.keys()]));
  if (names.size === 0) return listed.map(({ file }) => file);
  const texts = new Map([...names].map((name) => [name, found.flatMap((values) => values.get(name) ?? [])]));
  const isRead = (folder: string): boolean => paths.some((path) => childOf(folder, '').startsWith(childOf(path, '')));
  const roots = [...new Set(listed.flatMap(partitionedRootOf))].filter((root) => !isRead(root));
  await addUnreadValues(texts, roots, stores);
  const parsers = [...texts].map(([name, values]) => [name, parserOf(values)] as const);
  return listed.map(({ file }, index) => {
    const constants = new Map<string, unknown>();
    for (const [name, parse] of parsers) {
      const text = found[index].get(name);
      constants.set(name, text === undefined ? null : parse(text));
    }
    return { ...file, constants };
  });
}

export const isPartitionFolder = (name: string): boolean => /^[^=]+=/.test(name);

/** The table's root: the folder above the consecutive `key=value` folders that give a file its first column. */
function partitionedRootOf({ file, folders }: Listed): string[] {
  const first = folders.find(isPartitionFolder);
  const end = first === undefined ? -1 : file.path.lastIndexOf(`/${first}/`);
  if (end < 0) return [];
  let root = file.path.slice(0, end) || '/';
  while (isPartitionFolder(nameOf(root))) root = parentOf(root);
  return [root];
}

/**
 * Adds values from folders that are not being read. It descends one level at a time, until it has seen every column
 * that is not already known to be text.
 */
async function addUnreadValues(texts: Map<string, string[]>, level: readonly string[], stores: Stores): Promise<void> {
  const due = new Set([...texts].flatMap(([name, values]) => (parserOf(values) === String ? [] : name)));
  while (due.size > 0 && level.length > 0) {
    const entries = await inParallel(level.slice(0, MAX_OPENED), (folder) =>
      fileSystemOf(folder, stores).list(folder, isPartitionFolder).catch(unlessDenied([])),
    );
    level = entries
      .flat()
      .flatMap(({ path, isFolder }) => (isFolder ? path : []))
      .sort();
    for (const [name, value] of level.flatMap((path) => keyAndValue(nameOf(path)))) {
      due.delete(name);
      if (value !== undefined) texts.get(name)?.push(value);
    }
  }
}

function keyAndValue(folder: string): [string, string | undefined][] {
  const [, key, value] = /^([^=]+)=(.*)$/s.exec(folder) ?? [];
  return key === undefined ? [] : [[unescaped(key), value === NULL_FOLDER ? undefined : unescaped(value)]];
}

function unescaped(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text; // A percent sign that stands for itself.
  }
}

function parserOf(values: readonly string[]): (text: string) => unknown {
  const isNumber = (text: string): boolean =>
    Math.abs(Number(text)) <= Number.MAX_SAFE_INTEGER && String(Number(text)) === text.replace(/\.0$/, '');
  if (values.every(isNumber)) return Number;
  return values.every((text) => text === 'true' || text === 'false') ? (text) => text === 'true' : String;
}
