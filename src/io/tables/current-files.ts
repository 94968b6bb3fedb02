// Lists Parquet files, leaving out those that a Delta Lake or Iceberg table has replaced or never committed.
//
// Such a table keeps its old files, so its folder and its subfolders also hold deleted rows.
import { realpath } from 'node:fs/promises';
import { createLogger } from '../../core/log';
import type { Stores } from '../../plan/stores';
import { fileSystemOf } from '../file-systems';
import { isPartitionFolder } from '../folder-columns';
import { inParallel } from '../in-parallel';
import { type Listed, listFiles } from '../list-files';
import { addressOf, childOf, parentOf, shown, systemOf } from '../paths';
import { deltaTable } from './delta';
import { icebergTable } from './iceberg';
import { refusal, type Table } from './table';

const log = createLogger('read');

/** Like `listFiles`. A path that names a single file is read even if its table no longer includes it. */
export async function listCurrentFiles(paths: readonly string[], stores: Stores): Promise<Listed[]> {
  const tables = new Tables(stores);
  const listPath = async (path: string): Promise<Listed[]> => {
    const listed = await listFiles([path], stores);
    if (systemOf(path) === 'web' || listed[0]?.file.path === path) return listed;
    const found = await tables.around(listed.length > 0 ? listed.map(({ file }) => file.path) : [childOf(path, '')]);
    if (found.size === 0) {
      const [folder, target] = await linkIn(path);
      const leadsIntoTable = target !== folder && (await tables.around([childOf(target, '')])).size > 0;
      return leadsIntoTable ? listPath(target + path.slice(folder.length)) : listed;
    }
    // A commit since the listing may have replaced the listed files. A commit's files are written before the commit, so
    // a second listing finds them.
    const seen = new Set(listed.map(({ file }) => file.path));
    const isStale = [...found.values()].some((table) => missingFile(table, seen, () => true) !== undefined);
    return currentOf(path, isStale ? await listFiles([path], stores) : listed, found);
  };
  return (await inParallel(paths, listPath)).flat();
}

/** The folder that `path` names before any wildcard, and where that is once symbolic links are followed. */
async function linkIn(path: string): Promise<[folder: string, target: string]> {
  const folder = path.replace(/\/[^/]*[*?[{].*/s, '');
  return [folder, systemOf(path) === 'local' ? await realpath(folder).catch(() => folder) : folder];
}

function currentOf(path: string, listed: readonly Listed[], tables: ReadonlyMap<string, Table>): Listed[] {
  const seen = new Set(listed.map(({ file }) => file.path));
  const applying = new Map([...tables].filter(([, table]) => appliesTo(table, path)));
  for (const table of applying.values()) {
    if (table.refusal) throw table.refusal;
    const missing = missingFile(table, seen, (file) => file.startsWith(childOf(path, '')));
    if (missing !== undefined) throw refusal(table, `its file ${shown(missing)} is missing`);
  }
  const current = listed.flatMap((each): Listed | [] => {
    const table = foldersAbove(each.file.path).flatMap((folder) => applying.get(folder) ?? [])[0] as Table | undefined;
    if (!table) return each;
    const file = table.files.get(each.file.path.slice(childOf(table.root, '').length));
    if (!file) return [];
    if (file.fault !== undefined) throw refusal(table, file.fault);
    // With random folder names, only the log has the partition values.
    const isUnmarked = !each.file.path.slice(table.root.length).includes('=');
    return isUnmarked && file.folders ? { ...each, folders: [...each.folders, ...file.folders] } : each;
  });
  if (current.length === 0 && listed.length > 0) {
    const [{ kind, root }] = applying.values();
    log.warn(
      `${shown(path)} gives no rows: it is within ${kind} table, ${shown(root)}, and has none of its current files.`,
    );
  }
  return current;
}

/**
 * Whether the table's log governs `path`. It does not for a folder that only happens to be inside the table's, such as
 * one of exports or the log itself.
 */
function appliesTo(table: Table, path: string): boolean {
  const root = childOf(table.root, '');
  const [folder] = path.startsWith(root) ? path.slice(root.length).split('/') : [''];
  if (folder === '' || /[*?[{]/.test(folder) || isPartitionFolder(folder) || table.owns(folder)) return true;
  for (const file of table.files.keys()) if (file.startsWith(`${folder}/`)) return true;
  return false;
}

function missingFile(
  { root, files }: Table,
  seen: ReadonlySet<string>,
  isDue: (path: string) => boolean,
): string | undefined {
  return Array.from(files.keys(), (file) => childOf(root, file)).find((path) => isDue(path) && !seen.has(path));
}

/** The ancestors of a path, from its parent up to the root of the file system or the bucket. */
function foldersAbove(path: string): string[] {
  const folders: string[] = [];
  for (let folder = path; addressOf(folder).key.replace('/', '') !== '';) folders.push((folder = parentOf(folder)));
  return folders;
}

/** Finds tables, and examines each folder only once. */
class Tables {
  private readonly looked = new Map<string, Promise<Table | undefined>>();

  constructor(private readonly stores: Stores) {}

  /** The tables whose folders hold any of these files, by their roots. */
  async around(files: readonly string[]): Promise<Map<string, Table>> {
    const parents = new Set(files.map((file) => childOf(parentOf(file), 'file')));
    // Each check is a request to a store. Among folders that differ only in their values after `=`, the others are
    // checked only if the first is a table.
    const alike = new Map<string, string[]>();
    for (const folder of new Set([...parents].flatMap(foldersAbove))) {
      const pattern = folder.replace(/=[^/]*/g, '=');
      alike
        .set(pattern, alike.get(pattern) ?? [])
        .get(pattern)
        ?.push(folder);
    }
    const tables = await inParallel([...alike.values()], async (folders) =>
      (await this.at(folders[0])) ? inParallel(folders, (folder) => this.at(folder)) : [],
    );
    return new Map(tables.flat().flatMap((table) => (table ? [[table.root, table]] : [])));
  }

  private at(root: string): Promise<Table | undefined> {
    const system = fileSystemOf(root, this.stores);
    const look = async (): Promise<Table | undefined> => (await deltaTable(system, root)) ?? icebergTable(system, root);
    if (!this.looked.has(root)) this.looked.set(root, look());
    return this.looked.get(root) as Promise<Table | undefined>;
  }
}
