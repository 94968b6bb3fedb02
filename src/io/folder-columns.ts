// Reads `key=value` folders, as Spark and Hive partition a table, as columns of the files below them.
import type { FileEntry } from '../plan/splits';
import type { Listed } from './list-files';

const NULL_FOLDER = '__HIVE_DEFAULT_PARTITION__';

/** A column is of numbers, or of booleans, only if every folder spells one exactly. */
export function withFolderColumns(listed: readonly Listed[]): FileEntry[] {
  const found = listed.map(({ folders }) => new Map(folders.flatMap(keyAndValue)));
  const names = new Set(found.flatMap((values) => [...values.keys()]));
  if (names.size === 0) return listed.map(({ file }) => file);
  const parsers = [...names].map(
    (name) => [name, parserOf(found.flatMap((values) => values.get(name) ?? []))] as const,
  );
  return listed.map(({ file }, index) => {
    const constants = new Map<string, unknown>();
    for (const [name, parse] of parsers) {
      const text = found[index].get(name);
      constants.set(name, text === undefined ? null : parse(text));
    }
    return { ...file, constants };
  });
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
