// Reads row groups of a Parquet file as records. Only the bytes of the requested columns are fetched.
import { generate } from '../../../core/generate';
import { MIB } from '../../../core/settings/values';
import type { ParquetReading } from '../../../plan/formats';
import type { FileRange } from '../../../plan/splits';
import { objectLiteral } from '../record-source';
import { type ColumnReader, columnReader, type OpenLeaf } from './assembly';
import { damagedParquet, type Footer, readFooter, type RowGroup } from './footer';
import type { ColumnMetaData, SchemaTree } from './hyparquet';
import { numericLeavesOf } from './numeric-types';
import { ChunkBytes, chunkRange, pagesOf, type ParquetFile } from './pages';
import { type ReadContext, conversionOf, integerConversion, type Values } from './values';
import type { RangeIndex } from './writer-notes';

const [MAX_BATCH_ROWS, BATCH_BYTES] = [1024, MIB];
/** How much all the columns together fetch at a time, and the least and most that one column does. */
const [WINDOWS_BYTES, MIN_WINDOW_BYTES, MAX_WINDOW_BYTES] = [32 * MIB, MIB / 16, 4 * MIB];

type Builder = (rows: number, runs: readonly [Values, number][], constants: readonly unknown[]) => object[];

type ContextOf = (leaf: SchemaTree | 'index', name: string) => ReadContext;

export function* readParquet(file: ParquetFile, range: FileRange, format: ParquetReading): Generator<object[], void> {
  const footer = footerOf(file);
  const nodes = format.columns.flatMap((name) => footer.columns.get(name) ?? []);
  const constants = format.columns.map((name) => range.constants?.get(name) ?? null);
  const index = footer.index && format.columns.includes(footer.index.name) ? footer.index : undefined;
  const build = recordBuilder(format.columns, [...nodes.map(({ element }) => element), ...(index ? [index] : [])]);
  const numbers = format.commonTypes?.size ? numericLeavesOf(footer) : undefined;
  const contextOf: ContextOf = (leaf, name) => ({
    format,
    calendar: footer.calendar,
    column: `Column ${name} of ${file.path}`,
    numeric: numbers?.get(leaf),
  });
  try {
    const indexColumn = index ? [indexReader(index, footer.groups.slice(0, range.start), contextOf)] : [];
    for (const group of footer.groups.slice(range.start, range.end)) {
      const open = leafOpener(file, group, nodes, contextOf);
      const columns = [...nodes.map((node) => columnReader(node, open)), ...indexColumn];
      const fitting = Math.ceil((BATCH_BYTES * Number(group.num_rows)) / Math.max(1, Number(group.total_byte_size)));
      for (let left = Number(group.num_rows); left > 0;) {
        const rows = columns.reduce(
          (least, column) => Math.min(least, column.ready()),
          Math.min(left, fitting, MAX_BATCH_ROWS),
        );
        yield build(
          rows,
          columns.map((column) => column.take(rows)),
          constants,
        );
        left -= rows;
      }
    }
  } catch (error) {
    throw damagedParquet(file.path, error);
  }
}

function footerOf(file: ParquetFile): Footer {
  const steps = readFooter(file.path, file.size);
  let step = steps.next();
  while (!step.done) step = steps.next(file.ranges([step.value])[0]);
  return step.value;
}

/** The first window of every column is fetched at once, as each request to a store takes a while. */
function leafOpener(file: ParquetFile, group: RowGroup, nodes: readonly SchemaTree[], contextOf: ContextOf): OpenLeaf {
  const names = new Set(nodes.map(({ element }) => element.name));
  const chunks = group.columns.flatMap(({ meta_data: chunk }) =>
    chunk && names.has(chunk.path_in_schema[0]) ? chunk : [],
  );
  const windowBytes = Math.min(MAX_WINDOW_BYTES, Math.max(MIN_WINDOW_BYTES, Math.floor(WINDOWS_BYTES / chunks.length)));
  const ranges = chunks.map(chunkRange);
  if (ranges.some(([start, end]) => !(start >= 0 && start <= end && end <= file.size)))
    throw new Error('a column lies outside the file');
  const windows = file.ranges(ranges.map(([start, end]) => [start, Math.min(end, start + windowBytes)]));
  const opened = new Map(
    chunks.map((chunk, index): [string, [ColumnMetaData, ChunkBytes]] => {
      const [start, end] = ranges[index];
      const bytes = new ChunkBytes(file, windows[index], start + windows[index].length, end, windowBytes);
      return [JSON.stringify(chunk.path_in_schema), [chunk, bytes]];
    }),
  );
  return (leaf, levels) => {
    const { element, path } = leaf;
    const [chunk, bytes] = opened.get(JSON.stringify(path)) ?? [];
    if (!chunk || !bytes) throw new Error(`column ${path.join('.')} is missing or encrypted`);
    const conversion = conversionOf(element, contextOf(leaf, path.join('.')));
    return pagesOf(file.path, bytes, chunk, { element, conversion, ...levels });
  };
}

function indexReader(
  { name, start, step }: RangeIndex,
  before: readonly RowGroup[],
  contextOf: ContextOf,
): ColumnReader {
  const convert = integerConversion(contextOf('index', name)) ?? ((value: bigint): bigint => value);
  let row = before.reduce((sum, group) => sum + Number(group.num_rows), 0);
  return {
    ready: () => Infinity,
    take: (rows) => [Array.from({ length: rows }, () => convert(BigInt(start + step * row++))), 0],
  };
}

/** `present` are the columns that the file has, in the order of their runs. */
function recordBuilder(names: readonly string[], present: readonly { name: string }[]): Builder {
  const runOf = new Map(present.map(({ name }, index) => [name, index]));
  const fields = names.map((name, index): [string, string] => {
    const run = runOf.get(name);
    return [name, run === undefined ? `constants[${index}]` : `values${run}[first${run} + i]`];
  });
  const source = `(rows, runs, constants) => {
    ${present.map((_, run) => `const values${run} = runs[${run}][0], first${run} = runs[${run}][1];`).join('\n')}
    const records = new Array(rows);
    for (let i = 0; i < rows; i++) records[i] = ${objectLiteral(fields)};
    return records;
  }`;
  return generate(`parquet ${source}`, () => source);
}
