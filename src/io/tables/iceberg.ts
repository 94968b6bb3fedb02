// Finds the current files of an Iceberg table: those in the manifests of the current snapshot of its latest metadata.
import { gunzipSync } from 'node:zlib';
import { unlessDenied } from '../denied';
import type { Entry, FileSystem } from '../file-system';
import { inParallel } from '../in-parallel';
import { parseExactly } from '../formats/json/parse';
import { childOf, nameOf } from '../paths';
import { avroRecords } from './avro';
import { below, contentsOf, type CurrentFile, isFolder, readingLog, type Table, Unreadable } from './table';

const METADATA_NAME = /\.metadata\.json(\.gz)?$/;
/** The status of a file that a manifest lists only to say that it is gone. */
const DELETED = 2;

interface Metadata {
  readonly location?: string;
  readonly 'current-snapshot-id'?: number | bigint | null;
  readonly snapshots?: { 'snapshot-id': number | bigint; 'manifest-list'?: string; manifests?: string[] }[];
  readonly 'current-schema-id'?: number;
  readonly schemas?: { 'schema-id': number }[];
}

interface ManifestEntry {
  readonly status: number;
  /** `content` is 0 or missing for a data file. Any other value means a delete file, which lists deleted rows. */
  readonly data_file: { readonly file_path: string; readonly content?: number };
}

/** Returns `undefined` if `root` is not an Iceberg table. */
export async function icebergTable(system: FileSystem, root: string): Promise<Table | undefined> {
  const folder = childOf(root, 'metadata');
  if (!(await isFolder(system, folder))) return undefined;
  const entries = await system
    .list(folder, (name) => METADATA_NAME.test(name) || name.endsWith('.avro'))
    .catch(unlessDenied([]));
  const versions = entries.filter(({ path }) => METADATA_NAME.test(path) && !Number.isNaN(versionOf(path)));
  if (versions.length === 0) return undefined;
  const byName = new Map(entries.map((entry) => [nameOf(entry.path), entry]));
  const recordsIn = async <T>(location: string): Promise<T[]> => {
    const entry = byName.get(nameOf(location)) ?? (await system.stat(childOf(folder, nameOf(location))));
    if (!entry) throw new Unreadable(`${nameOf(location)} is missing from its metadata folder`);
    return avroRecords<T>(entry.path, await contentsOf(system, entry));
  };

  return readingLog({ kind: 'an Iceberg', root, owns: (name) => name === 'data' }, async () => {
    const latest = latestOf(versions);
    const bytes = await contentsOf(system, latest);
    const metadata = parseExactly((bytes[0] === 0x1f ? gunzipSync(bytes) : bytes).toString()) as Metadata;
    const { location, snapshots, 'current-snapshot-id': current } = metadata;
    const snapshot = snapshots?.find((each) => each['snapshot-id'] === current);
    if (location === undefined || (!snapshot && (current ?? -1) !== -1))
      throw new Unreadable(`${nameOf(latest.path)} does not say where they are`);
    checkColumns(metadata);
    const list = snapshot?.['manifest-list'];
    const manifests = list
      ? (await recordsIn<{ manifest_path: string }>(list)).map((manifest) => manifest.manifest_path)
      : (snapshot?.manifests ?? []);
    const paths = await inParallel(manifests, async (manifest) => livePaths(await recordsIn(manifest), location));
    const files = new Map(paths.flat().map((path): [string, CurrentFile] => [path, {}]));
    return { files };
  });
}

/** Catalogs name them `00012-UUID.metadata.json`, or `v12.metadata.json`. */
function versionOf(path: string): number {
  return Number(/^v?(\d+)[-.]/.exec(nameOf(path))?.[1]);
}

/**
 * Only the catalog knows for certain which metadata file is current. It is the one with the highest number, unless a
 * commit failed or the table was recreated.
 */
function latestOf(versions: readonly Entry[]): Entry {
  const sorted = versions.toSorted((a, b) => versionOf(b.path) - versionOf(a.path));
  const isTied = (a: Entry | undefined, b: Entry | undefined): boolean =>
    !!a && !!b && versionOf(a.path) === versionOf(b.path);
  const isRemade = isTied(sorted.at(-1), sorted.at(-2)) && versionOf(sorted[sorted.length - 1].path) === 0;
  if (isTied(sorted[0], sorted[1]) || isRemade)
    throw new Unreadable('it has two metadata files of one version, and only its catalog knows which counts');
  return sorted[0];
}

/** A table that was copied still names its files by the `location` that it was written in. */
function livePaths(entries: readonly ManifestEntry[], location: string): string[] {
  return entries
    .filter(({ status }) => status !== DELETED)
    .map(({ data_file: { file_path: path, content } }) => {
      if (content) throw new Unreadable('delete files mark some rows of its files as deleted');
      const inner = below(location, path);
      if (inner === undefined) throw new Unreadable(`it has files outside its folder, such as ${path}`);
      return inner;
    });
}

/** Iceberg matches columns by their ids, and Chert by their names. They agree as long as columns were only added. */
function checkColumns({ schemas = [], 'current-schema-id': currentId }: Metadata): void {
  const current = fieldsOf(schemas.find((schema) => schema['schema-id'] === currentId));
  for (const [id, { name }] of schemas.flatMap((schema) => [...fieldsOf(schema)]))
    if (current.get(id)?.name !== name)
      throw new Unreadable(`its column ${name} was renamed or dropped, and its files may still have it`);
  const defaulted = [...current.values()].find((field) => (field['initial-default'] ?? null) !== null);
  if (defaulted) throw new Unreadable(`its column ${defaulted.name} has a default that is not in its files`);
}

interface Field {
  readonly id: number;
  readonly name: string;
  readonly 'initial-default'?: unknown;
}

/** The fields at any depth, by id. */
function fieldsOf(type: unknown, found = new Map<number, Field>()): Map<number, Field> {
  if (typeof type !== 'object' || type === null) return found;
  if ('id' in type && 'name' in type) found.set((type as Field).id, type as Field);
  for (const inner of Object.values(type)) fieldsOf(inner, found);
  return found;
}
