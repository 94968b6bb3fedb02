// Finds the current files of a Delta Lake table: those of its last checkpoint, and the commits since.
import type { InputFile } from '../blocking/input-file';
import type { Entry, FileSystem } from '../file-system';
import { inParallel } from '../in-parallel';
import { readParquet } from '../formats/parquet/reader';
import { childOf, nameOf } from '../paths';
import { below, contentsOf, type CurrentFile, isFolder, readingLog, type Table, Unreadable } from './table';

const DELTA_LOG = '_delta_log';
/** A commit, or a checkpoint: whole, in numbered parts, or with a random name. */
const LOG_NAME = /^(\d{20})\.(?:json|(checkpoint)(?:\.\d{10}\.(\d{10})|\.[\da-f-]{36})?\.(?:parquet|json))$/;
/** The reader features that don't affect how a data file is read, and those that are checked below. */
const KNOWN_FEATURES =
  /^(columnMapping|deletionVectors|timestampNtz|v2Checkpoint|vacuumProtocolCheck|typeWidening|variantType|variantShredding)(-preview)?$/;

/** An object in a commit, and a Map in a checkpoint. */
type Pairs = Record<string, string | null> | Map<string, string | null> | null;

interface FileAction {
  readonly path: string;
  readonly partitionValues?: Pairs;
  readonly deletionVector?: { readonly cardinality?: number | bigint } | null;
}

/** Each action has exactly one of these fields. */
interface Action {
  readonly add?: FileAction | null;
  readonly remove?: FileAction | null;
  readonly sidecar?: { readonly path: string } | null;
  readonly protocol?: { readonly minReaderVersion: number; readonly readerFeatures?: string[] | null } | null;
  readonly metaData?: { readonly schemaString: string; readonly configuration?: Pairs } | null;
}

const mapOf = (pairs: Pairs | undefined): Map<string, string | null> =>
  new Map(pairs && Symbol.iterator in pairs ? (pairs as Map<string, string>) : Object.entries(pairs ?? {}));

/** Returns `undefined` if `root` is not a Delta Lake table. */
export async function deltaTable(system: FileSystem, root: string): Promise<Table | undefined> {
  const log = childOf(root, DELTA_LOG);
  if (!(await isFolder(system, log))) return undefined;
  const entries = await system.list(log, (name) => LOG_NAME.test(name));
  if (entries.length === 0) return undefined;
  // Some tables spread their files over folders with two random characters for a name.
  const isRandom = (folder: string): boolean => folder.length === 2;
  return readingLog({ kind: 'a Delta Lake', root, owns: isRandom }, async () => {
    const state = new TableState(root);
    const { checkpoint, commits } = latestFiles(entries);
    for (const part of checkpoint) state.apply(await actionsIn(system, part));
    for (const name of state.sidecars) {
      const sidecar = await system.stat(childOf(log, `_sidecars/${name}`));
      if (!sidecar) throw new Unreadable(`${name}, a part of its checkpoint, is missing`);
      state.apply(await actionsIn(system, sidecar));
    }
    for (const actions of await inParallel(commits, (commit) => actionsIn(system, commit))) state.commit([...actions]);
    state.checkReadable();
    return { files: state.files, owns: (folder) => state.folders.has(folder) };
  });
}

/** The last checkpoint that has all its parts, and each commit after it in order. */
function latestFiles(entries: readonly Entry[]): { checkpoint: Entry[]; commits: Entry[] } {
  const commits = new Map<number, Entry>();
  const checkpoints = new Map<string, Entry[]>();
  let [start, checkpoint, last] = [-1, [] as Entry[], -1];
  for (const entry of entries) {
    const [name, digits, isCheckpoint, parts] = LOG_NAME.exec(nameOf(entry.path)) as (string | undefined)[];
    const version = Number(digits);
    last = Math.max(last, version);
    if (!isCheckpoint) commits.set(version, entry);
    else {
      const key = parts ? `${version} ${parts}` : String(name);
      const found = [...(checkpoints.get(key) ?? []), entry];
      checkpoints.set(key, found);
      if (found.length === Number(parts ?? 1) && version > start) [start, checkpoint] = [version, found];
    }
  }
  const later: Entry[] = [];
  for (let version = start + 1; version <= last; version++) {
    const commit = commits.get(version);
    if (!commit) throw new Unreadable(`version ${version} is missing from its log`);
    later.push(commit);
  }
  return { checkpoint, commits: later };
}

async function actionsIn(system: FileSystem, entry: Entry): Promise<Iterable<Action>> {
  const bytes = await contentsOf(system, entry);
  if (entry.path.endsWith('.parquet')) return checkpointActions(entry.path, bytes);
  const lines = bytes.toString().split('\n');
  return lines.filter((line) => line.trim() !== '').map((line) => JSON.parse(line) as Action);
}

function* checkpointActions(path: string, bytes: Buffer): Generator<Action, void> {
  const ranges: InputFile['ranges'] = (wanted) => wanted.map(([start, end]) => bytes.subarray(start, end));
  const columns = ['add', 'remove', 'sidecar', 'protocol', 'metaData'];
  const batches = readParquet(
    { path, size: bytes.length, ranges },
    { path, size: bytes.length, start: 0, end: Infinity },
    { kind: 'parquet', columns, int64: 'bigint', timestamps: 'bigint' },
  );
  for (const batch of batches) yield* batch;
}

class TableState {
  readonly files = new Map<string, CurrentFile>();
  /** The subfolders of the root in which the log has ever listed a file. */
  readonly folders = new Set<string>();
  readonly sidecars: string[] = [];
  private protocol: Action['protocol'];
  private metaData: Action['metaData'];

  constructor(private readonly root: string) {}

  /** A commit that deletes some rows of a file removes the file and adds it again, in either order. */
  commit(actions: readonly Action[]): void {
    for (const { remove } of actions) if (remove) this.files.delete(this.pathOf(remove));
    this.apply(actions);
  }

  /** A checkpoint also lists files that were removed earlier. Those don't affect the current files. */
  apply(actions: Iterable<Action>): void {
    for (const { add, remove, sidecar, protocol, metaData } of actions) {
      if (add) this.files.set(this.pathOf(add), currentFile(add));
      for (const file of [add, remove]) if (file) this.folders.add(this.pathOf(file).split('/')[0]);
      if (sidecar) this.sidecars.push(decodeURIComponent(nameOf(sidecar.path)));
      this.protocol = protocol ?? this.protocol;
      this.metaData = metaData ?? this.metaData;
    }
  }

  checkReadable(): void {
    const { protocol, metaData } = this;
    const feature = protocol?.readerFeatures?.find((name) => !KNOWN_FEATURES.test(name));
    if (feature !== undefined || (protocol?.minReaderVersion ?? 1) > 3)
      throw new Unreadable(`it needs a reader that knows ${feature ?? `version ${protocol?.minReaderVersion}`}`);
    if (metaData && hasMappedColumns(metaData))
      throw new Unreadable('it uses column mapping, so its files have other columns than it has');
    const outside = [...this.files.keys()].find(isAbsolute);
    if (outside !== undefined) throw new Unreadable(`it has files outside its folder, such as ${outside}`);
  }

  private pathOf({ path }: FileAction): string {
    const decoded = decodeURIComponent(path);
    return isAbsolute(decoded) ? (below(this.root, decoded) ?? decoded) : decoded;
  }
}

const isAbsolute = (path: string): boolean => /^([a-z][a-z\d+.-]*:)?\//i.test(path);

function currentFile({ deletionVector, partitionValues }: FileAction): CurrentFile {
  const folders = Array.from(mapOf(partitionValues), ([key, value]) =>
    [key, value || '__HIVE_DEFAULT_PARTITION__'].map(encodeURIComponent).join('='),
  );
  const hasDeleted = deletionVector && Number(deletionVector.cardinality) !== 0;
  return { folders, fault: hasDeleted ? 'a deletion vector marks some rows of its files as deleted' : undefined };
}

/** Whether a column is stored under another name, or was dropped and is still stored. */
function hasMappedColumns({ schemaString, configuration }: NonNullable<Action['metaData']>): boolean {
  const settings = mapOf(configuration);
  if ((settings.get('delta.columnMapping.mode') ?? 'none') === 'none') return false;
  let [count, isRenamed] = [0, false];
  JSON.parse(schemaString, (_, value: { name?: string; metadata?: Record<string, unknown> } | null) => {
    const stored = value?.metadata?.['delta.columnMapping.physicalName'];
    if (stored !== undefined) [count, isRenamed] = [count + 1, isRenamed || stored !== value?.name];
    return value;
  });
  return isRenamed || count < Number(settings.get('delta.columnMapping.maxColumnId'));
}
