// Decides what becomes of the files of empty partitions, so that other programs can open the output.
//
// pandas and pyarrow refuse a CSV or JSON file with nothing in it, and pyarrow takes the types of a folder from its first
// file, which a header alone gets wrong. So those files are left out. Spark takes a Parquet folder's columns from any one
// file, so an empty one is given them.
import { createRequire } from 'node:module';
import { gzipSync } from 'node:zlib';
import { ChertError } from '../../core/errors';
import { type Draft, draftOf, type ObjectStore } from '../../io/file-system';
import { writableSystemOf } from '../../io/file-systems';
import { inParallel } from '../../io/in-parallel';
import { EMPTY_RESULTS } from '../../io/formats/placeholder';
import type { Destination, ParquetWriting, Writing } from '../../plan/formats';
import type { Stores } from '../../plan/stores';
import type { WrittenPart } from '../../task/operators/write-part';

/** Gives the parts to publish. For CSV and Parquet, `format` must have the columns of all the partitions. */
export async function settleEmptyParts(
  parts: WrittenPart[],
  format: Writing,
  { scratch }: Destination,
  stores: Stores,
): Promise<WrittenPart[]> {
  const discard = async ({ draft }: WrittenPart): Promise<void> => {
    const system = writableSystemOf(draft.path, stores);
    // On a file system with folders, the draft is removed along with the scratch folder.
    if (!system.folders) await (system as ObjectStore).discard(draft);
  };
  const replaced = async (part: WrittenPart, bytes: Buffer): Promise<{ draft: Draft }> => {
    const { path } = part.draft;
    await discard(part);
    return { draft: await draftOf(writableSystemOf(path, stores), path, scratch, bytes) };
  };

  if (format.kind === 'parquet') {
    if (parts.every((part) => part.columns === undefined) || parts.every((part) => part.columns?.size)) return parts;
    const bytes = emptyParquet(format);
    return inParallel(parts, async (part) => (part.columns ? part : replaced(part, bytes)));
  }
  const hasRecords = parts.some((part) => !part.empty);
  const isKept = (part: WrittenPart, index: number): boolean => (hasRecords ? !part.empty : index === 0);
  await inParallel(
    parts.filter((part, index) => !isKept(part, index)),
    discard,
  );
  const kept = parts.filter(isKept);
  const text = hasRecords ? undefined : textOfEmptyResult(format);
  if (text === undefined) return kept;
  return inParallel(kept, (part) => replaced(part, format.compression === 'gzip' ? gzipSync(text) : Buffer.from(text)));
}

/** The text of the one file of an output with no records, or `undefined` if the file is right as its task wrote it. */
function textOfEmptyResult(format: Writing): string | undefined {
  if (format.kind !== 'csv') return EMPTY_RESULTS.json;
  return format.header && format.columns.size === 0 ? EMPTY_RESULTS.csv : undefined;
}

function emptyParquet(format: ParquetWriting): Buffer {
  if (format.columns.size === 0)
    throw new ChertError('BAD_RECORD', 'The records have no fields, and Parquet needs a column. Give them one.');
  const { ParquetEncoder } = createRequire(__filename)(
    '../../io/formats/parquet/writer',
  ) as typeof import('../../io/formats/parquet/writer');
  const chunks: Buffer[] = [];
  new ParquetEncoder((bytes) => chunks.push(Buffer.from(bytes)), format).finish();
  return Buffer.concat(chunks);
}
