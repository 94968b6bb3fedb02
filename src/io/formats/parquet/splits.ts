// Reads the footers of a Parquet source on the driver, to get one partition per row group and one list of columns for
// all files.
import { ChertError } from '../../../core/errors';
import { preview } from '../../../core/preview';
import { MIB } from '../../../core/settings/values';
import type { NumericType } from '../../../plan/formats';
import { type FileEntry, type FileSplit, splitFiles } from '../../../plan/splits';
import type { Stores } from '../../../plan/stores';
import { fileSystemOf } from '../../file-systems';
import { inParallel } from '../../in-parallel';
import { shown } from '../../paths';
import { type Footer, readFooter } from './footer';
import { commonTypesOf, type NumericLeaf, numericLeavesOf } from './numeric-types';
import { chunkRange } from './pages';
import { typeName } from './values';

/** Files of one row group that are smaller than this share partitions. */
const SMALL_FILE_BYTES = 4 * MIB;

interface Outline {
  readonly file: FileEntry;
  readonly types: ReadonlyMap<string, string>;
  readonly numbers: readonly NumericLeaf[];
  /** The first byte of each row group. */
  readonly groups: readonly number[];
}

export interface ParquetListing {
  readonly splits: FileSplit[];
  readonly columns: string[];
  readonly commonTypes: ReadonlyMap<string, NumericType>;
  /** The byte offset at which a split's data starts in its first file. */
  readonly offsetOf: (split: FileSplit) => number;
}

export async function listParquetSplits(
  files: readonly FileEntry[],
  stores: Stores,
  minPartitions: number,
  wanted: readonly string[] | undefined,
): Promise<ParquetListing> {
  const outlines = await inParallel(files, async (file) => outlineOf(file, await footerOf(file, stores)));
  const splits: FileSplit[] = [];
  let small: FileEntry[] = [];
  const packSmall = (): void => {
    for (const { ranges } of small.length > 0 ? splitFiles(small, minPartitions, () => true) : [])
      splits.push({ kind: 'files', ranges: ranges.map((range) => ({ ...range, end: 1 })) });
    small = [];
  };
  for (const { file, groups } of outlines) {
    if (groups.length === 1 && file.size < SMALL_FILE_BYTES) small.push(file);
    else if (groups.length > 0) {
      packSmall();
      for (const start of groups.keys()) splits.push({ kind: 'files', ranges: [{ ...file, start, end: start + 1 }] });
    }
  }
  packSmall();
  const groupsOf = new Map(outlines.map(({ file, groups }) => [file.path, groups]));
  const offsetOf = ({ ranges: [{ path, start }] }: FileSplit): number => groupsOf.get(path)?.[start] ?? 0;
  const commonTypes = commonTypesOf(outlines.flatMap(({ numbers }) => numbers));
  return { splits, columns: columnsOf(outlines, wanted), commonTypes, offsetOf };
}

async function footerOf(file: FileEntry, stores: Stores): Promise<Footer> {
  const steps = readFooter(shown(file.path), file.size);
  for (let step = steps.next(); ;) {
    if (step.done) return step.value;
    const chunks: Uint8Array[] = [];
    for await (const chunk of fileSystemOf(file.path, stores).read(file, ...step.value)) chunks.push(chunk);
    step = steps.next(Buffer.concat(chunks));
  }
}

function outlineOf(file: FileEntry, footer: Footer): Outline {
  const types = new Map(Array.from(footer.columns, ([name, node]) => [name, typeName(node)]));
  if (footer.index) types.set(footer.index.name, 'number');
  const groups = footer.groups.map(({ columns: [first] }) => (first?.meta_data ? chunkRange(first.meta_data)[0] : 0));
  // A file without rows must not widen the numeric types of the other files.
  const numbers = footer.groups.some((group) => group.num_rows > 0) ? [...numericLeavesOf(footer).values()] : [];
  return { file, types, numbers, groups };
}

/** A column that only some files have is null in the others. */
function columnsOf(outlines: readonly Outline[], wanted: readonly string[] | undefined): string[] {
  const holders = new Map<string, Outline>();
  for (const outline of outlines) {
    for (const [name, type] of outline.types) {
      const first = holders.get(name);
      if (!first || first.types.get(name) === 'null') holders.set(name, outline);
      else if (type !== 'null' && first.types.get(name) !== type && (wanted?.includes(name) ?? true)) {
        const where = `of type ${first.types.get(name)} in ${shown(first.file.path)}, and ${type} in ${shown(outline.file.path)}`;
        throw new ChertError(
          'BAD_INPUT',
          `Column ${name} is ${where}. Read them apart, or leave it out of { columns }.`,
        );
      }
    }
  }
  const all = [...new Set([...holders.keys(), ...(outlines[0]?.file.constants?.keys() ?? [])])];
  const unknown = all.length > 0 ? wanted?.find((name) => !all.includes(name)) : undefined;
  if (unknown === undefined) return wanted ? [...new Set(wanted)] : all;
  const message = `${shown(outlines[0].file.path)} has no column ${preview(unknown)}. It has ${all.slice(0, 50).join(', ')}.`;
  throw new ChertError('BAD_ARGUMENT', message);
}
