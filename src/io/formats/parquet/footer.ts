// Finds and parses the footer of a Parquet file, which holds its schema and the offsets of its row groups.
import { ChertError, messageOf } from '../../../core/errors';
import type { TimeUnit } from '../../../plan/formats';
import type { ByteRange } from '../../blocking/input-file';
import { codecOf } from '../../compression/compression';
import { otherFormatOf } from '../other-formats';
import { type LegacyCalendar, legacyCalendarOf } from './calendar';
import { type FileMetaData, hyparquet, type SchemaTree } from './hyparquet';
import { isPlaceholder } from './schema';
import { durationUnitsOf, type RangeIndex, rangeIndexOf } from './writer-notes';

const FIRST_READ_BYTES = 1 << 16;
const TRAILER_BYTES = 8;
const SNIFFED_BYTES = 1024;

export type RowGroup = FileMetaData['row_groups'][number];

export interface Footer {
  /** The top-level columns, by name. */
  readonly columns: ReadonlyMap<string, SchemaTree>;
  readonly groups: readonly RowGroup[];
  readonly calendar: LegacyCalendar;
  readonly durationUnits: ReadonlyMap<string, TimeUnit>;
  /** A pandas index column, which is described in the footer but not stored. */
  readonly index: RangeIndex | undefined;
}

/**
 * The last footer is cached. A thread often reads many row groups of one file in a row, and a large footer takes longer
 * to parse than to fetch.
 */
let last: { readonly bytes: Buffer; readonly footer: Footer } | undefined;

/**
 * Yields each byte range that it needs and receives the bytes, so that the driver can await them and a task can block.
 */
export function* readFooter(path: string, size: number): Generator<ByteRange, Footer, Buffer> {
  let tail =
    size > TRAILER_BYTES && size < Infinity ? yield [Math.max(0, size - FIRST_READ_BYTES), size] : Buffer.alloc(0);
  const magic = tail.subarray(-4).toString('latin1');
  if (magic === 'PARE')
    throw new ChertError('BAD_INPUT', `${path} is encrypted, which Chert can't read. Write it again without.`);
  if (magic !== 'PAR1')
    throw notParquet(path, size > 0 && size < Infinity ? yield [0, Math.min(size, SNIFFED_BYTES)] : tail);
  const length = tail.readUInt32LE(tail.length - TRAILER_BYTES) + TRAILER_BYTES;
  if (length > size) throw damagedParquet(path, 'its footer is longer than the file');
  if (length > tail.length) tail = yield [size - length, size];
  const bytes = tail.subarray(-length);
  try {
    if (last?.bytes.equals(bytes)) return last.footer;
    last = { bytes, footer: footerFrom(hyparquet().parquetMetadata(bytes, { geoparquet: false })) };
    return last.footer;
  } catch (error) {
    throw damagedParquet(path, error);
  }
}

function footerFrom(metadata: FileMetaData): Footer {
  const nodes = hyparquet()
    .parquetSchema(metadata)
    .children.filter(({ element }) => !isPlaceholder(element));
  const columns = new Map(nodes.map((node) => [node.element.name, node]));
  const notes = new Map(metadata.key_value_metadata?.map(({ key, value = '' }) => [key, value]));
  const index = rangeIndexOf(notes, Number(metadata.num_rows));
  return {
    columns,
    groups: metadata.row_groups,
    calendar: legacyCalendarOf(notes),
    durationUnits: durationUnitsOf(notes),
    index: index && !columns.has(index.name) ? index : undefined,
  };
}

function notParquet(path: string, head: Buffer): ChertError {
  const codec = codecOf(head);
  const other = codec
    ? { name: `compressed with ${codec} as a whole`, remedy: 'If it holds Parquet, unpack it first.' }
    : otherFormatOf(path, head);
  const message =
    other && other.name !== 'Parquet'
      ? `${path} is not a Parquet file: it is ${other.name}. ${other.remedy}`
      : `${path} is not a Parquet file, or is cut short. Name only Parquet files, as in folder/*.parquet.`;
  return new ChertError('BAD_INPUT', message);
}

export function damagedParquet(path: string, cause: unknown): ChertError {
  if (cause instanceof ChertError) return cause;
  return new ChertError('BAD_INPUT', `${path} is damaged (${messageOf(cause)}). Write or copy the file again.`, {
    cause,
  });
}
