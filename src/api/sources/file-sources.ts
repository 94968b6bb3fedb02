// The lineages that start from files. Nothing is listed until the first action.
import { createRequire } from 'node:module';
import { basename } from 'node:path';
import type { Engine } from '../../driver/engine';
import { withFolderColumns } from '../../io/folder-columns';
import { isCompressed, type Listed, listFiles } from '../../io/list-files';
import { absolutePaths } from '../../io/paths';
import { withHosts } from '../../io/placement';
import { isKnownEncoding } from '../../io/formats/text/encodings';
import type { Decoding, OnMalformed, ParquetReading, Reading } from '../../plan/formats';
import { derive, type Lineage } from '../../plan/lineage';
import type { Source } from '../../plan/operators';
import { type FileEntry, type FileSplit, splitFiles, wholeFile } from '../../plan/splits';
import { addedFiles } from '../../task/runtime/added-files';
import { LongAccumulator } from '../accumulators';
import type { Call } from '../arguments';
import type {
  JsonOptions,
  ObjectFileOptions,
  ParquetOptions,
  Paths,
  RecordOptions,
  TextOptions,
} from '../data-options';
import type { Path } from '../types';

const TEXT_OPTIONS = ['encoding', 'invalidBytes'] as const;
export const RECORD_OPTIONS = [...TEXT_OPTIONS, 'minPartitions', 'malformed', 'skipped'] as const;

/** One call of a reader, such as `sc.csvFile(path)`. */
export class FileRequest {
  private readonly paths: readonly string[];

  constructor(
    readonly call: Call,
    readonly engine: Engine,
    path: Paths,
  ) {
    const texts = (Array.isArray(path) ? (path as Path[]) : [path as Path]).map((each) => call.path('path', each));
    this.paths = absolutePaths(typeof path === 'string' ? path : texts);
    if (this.paths.length === 0) call.refuse('path', path, 'at least one path');
  }

  minPartitions(given = Math.min(this.engine.defaultParallelism, 2)): number {
    return this.call.partitions('minPartitions', given);
  }

  decoding({ encoding, invalidBytes = 'fail' }: TextOptions): Decoding {
    if (encoding !== undefined && !isKnownEncoding(this.call.text('encoding', encoding)))
      this.call.refuse('encoding', encoding, "a name such as 'utf-8', 'utf-16', 'windows-1252', 'Shift_JIS' or 'GBK'");
    return { encoding, invalidBytes: this.call.oneOf('invalidBytes', invalidBytes, ['fail', 'replace']) };
  }

  onMalformed({ malformed = 'fail', skipped }: RecordOptions): OnMalformed {
    if (skipped !== undefined && !(skipped instanceof LongAccumulator))
      this.call.refuse('skipped', skipped, 'an sc.longAccumulator()');
    return this.call.oneOf('malformed', malformed, ['fail', 'skip']);
  }

  operator(format: Reading, ...captured: unknown[]): Extract<Source, { kind: 'read' }> {
    return { kind: 'read', format, stores: this.engine.stores, code: this.call.ship(...captured) };
  }

  source(
    operator: Source,
    toSplits: (listed: Listed[]) => FileSplit[] | Promise<FileSplit[]>,
    find = listFiles,
  ): Lineage {
    const list = async (): Promise<FileSplit[]> =>
      toSplits((await find(this.paths, this.engine.stores)).map(markIfAdded));
    return derive(this.call, operator, [], { kind: 'listed', list });
  }

  /** The files, each with the columns that its `key=value` folders give it. */
  withColumns(listed: readonly Listed[]): Promise<FileEntry[]> {
    return withFolderColumns(listed, this.paths, this.engine.stores);
  }

  split(files: readonly FileEntry[], minPartitions: number, allWhole = false): Promise<FileSplit[]> {
    const staysWhole = (file: FileEntry): boolean => allWhole || file.sequential === true || isCompressed(file);
    return withHosts(splitFiles(files, minPartitions, staysWhole), this.engine.stores);
  }
}

const filesOf = (listed: readonly Listed[]): FileEntry[] => listed.map(({ file }) => file);

/** A file that `sc.addFile` added has another path on each executor, so tasks find it by its name. */
function markIfAdded(listed: Listed): Listed {
  const name = basename(listed.file.path);
  return addedFiles.get(name) === listed.file.path ? { ...listed, file: { ...listed.file, addedAs: name } } : listed;
}

/** `second` and `third` are the user's arguments after the path: `(options)`, or `(minPartitions, options)`. */
export function textSource(
  request: FileRequest,
  kind: 'lines' | 'wholeText',
  second: number | TextOptions | undefined,
  third: TextOptions,
): Lineage {
  const [minPartitions, options] = typeof second === 'object' ? [undefined, second] : [second, third];
  const count = request.minPartitions(minPartitions);
  const operator = request.operator({ kind, ...request.decoding(request.call.options(options, TEXT_OPTIONS)) });
  return request.source(operator, (listed) => request.split(filesOf(listed), count, kind === 'wholeText'));
}

export function binarySource(request: FileRequest, minPartitions: number | undefined): Lineage {
  const count = request.minPartitions(minPartitions);
  return request.source(request.operator({ kind: 'binary' }), (listed) => request.split(filesOf(listed), count, true));
}

export function objectSource(request: FileRequest, options: ObjectFileOptions): Lineage {
  const { classes = [] } = request.call.options(options, ['classes']);
  if (!Array.isArray(classes) || classes.some((type) => typeof type !== 'function'))
    request.call.refuse('classes', classes, 'an array of classes');
  return request.source(request.operator({ kind: 'objects' }, ...(classes as unknown[])), (listed) =>
    withHosts(
      listed.map(({ file }) => ({ kind: 'files', ranges: [wholeFile(file)] })),
      request.engine.stores,
    ),
  );
}

export function jsonSource(request: FileRequest, options: JsonOptions): Lineage {
  const { layout, skipped, minPartitions } = request.call.options(options, [...RECORD_OPTIONS, 'layout']);
  if (layout !== undefined) request.call.oneOf('layout', layout, ['lines', 'array']);
  const count = request.minPartitions(minPartitions);
  const format = {
    kind: 'json',
    layout,
    malformed: request.onMalformed(options),
    ...request.decoding(options),
  } as const;
  return request.source(request.operator(format, skipped), async (listed) =>
    request.split(await request.withColumns(listed), count, layout === 'array'),
  );
}

export function parquetSource(request: FileRequest, options: ParquetOptions): Lineage {
  const { call, engine } = request;
  const { columns, int64 = 'bigint', timestamps = 'date' } = call.options(options, ['columns', 'int64', 'timestamps']);
  const wanted = columns === undefined ? undefined : namesIn(call, 'columns', columns);
  const format: ParquetReading = {
    kind: 'parquet',
    columns: [],
    int64: call.oneOf('int64', int64, ['bigint', 'number']),
    timestamps: call.oneOf('timestamps', timestamps, ['date', 'bigint']),
  };
  const operator = request.operator(format);
  const load = createRequire(__filename);
  const { listParquetSplits } = load(
    '../../io/formats/parquet/splits',
  ) as typeof import('../../io/formats/parquet/splits');
  const { listCurrentFiles } = load('../../io/tables/current-files') as typeof import('../../io/tables/current-files');
  const toSplits = async (listed: Listed[]): Promise<FileSplit[]> => {
    const layout = await listParquetSplits(
      await request.withColumns(listed),
      engine.stores,
      request.minPartitions(),
      wanted,
    );
    node.operator = { ...operator, format: { ...format, columns: layout.columns, commonTypes: layout.commonTypes } };
    return withHosts(layout.splits, engine.stores, layout.offsetOf);
  };
  const node: Lineage = request.source(operator, toSplits, listCurrentFiles);
  return node;
}

export function namesIn(call: Call, option: string, names: readonly string[]): string[] {
  const isList = Array.isArray(names) && names.every((name) => typeof name === 'string');
  return isList ? [...names] : call.refuse(option, names, 'an array of strings');
}

/** The entries of a `schema` option. */
export function schemaEntries<T>(call: Call, schema: Readonly<Record<string, T>>): [string, T][] {
  const isObject = typeof schema === 'object' && schema !== null && !(Symbol.iterator in schema);
  return isObject ? Object.entries(schema) : call.refuse('schema', schema, "an object such as { id: 'string' }");
}
