// Finds and parses the footer of a Parquet file, which holds its schema and the places of its row groups.
import { ChertError, messageOf } from '../../core/errors';
import type { ByteRange } from '../blocking/input-file';
import { type FileMetaData, hyparquet, type SchemaTree } from './hyparquet';

const FIRST_READ_BYTES = 1 << 16;
const TRAILER_BYTES = 8;

export type RowGroup = FileMetaData['row_groups'][number];

export interface Footer {
  /** The top-level columns, by name. */
  readonly columns: ReadonlyMap<string, SchemaTree>;
  readonly groups: readonly RowGroup[];
}

/** A thread gets many row groups of one file in a row, and a large footer takes longer to parse than to read. */
let last: { readonly bytes: Buffer; readonly footer: Footer } | undefined;

/** Yields the ranges that it needs, so that the driver can await them and a task can block. */
export function* readFooter(path: string, size: number): Generator<ByteRange, Footer, Buffer> {
  let tail =
    size > TRAILER_BYTES && size < Infinity ? yield [Math.max(0, size - FIRST_READ_BYTES), size] : Buffer.alloc(0);
  const magic = tail.subarray(-4).toString('latin1');
  if (magic === 'PARE')
    throw new ChertError('BAD_INPUT', `${path} is encrypted, which Chert can't read. Write it again without.`);
  if (magic !== 'PAR1') {
    const message = `${path} is not a Parquet file, or is cut short. Name only Parquet files, as in folder/*.parquet.`;
    throw new ChertError('BAD_INPUT', message);
  }
  const length = tail.readUInt32LE(tail.length - TRAILER_BYTES) + TRAILER_BYTES;
  if (length > size) throw damagedParquet(path, 'its footer is longer than the file');
  if (length > tail.length) tail = yield [size - length, size];
  const bytes = tail.subarray(-length);
  try {
    if (last?.bytes.equals(bytes)) return last.footer;
    const metadata = hyparquet().parquetMetadata(bytes, { geoparquet: false });
    const columns = new Map(
      hyparquet()
        .parquetSchema(metadata)
        .children.map((node) => [node.element.name, node]),
    );
    last = { bytes, footer: { columns, groups: metadata.row_groups } };
    return last.footer;
  } catch (error) {
    throw damagedParquet(path, error);
  }
}

export function damagedParquet(path: string, cause: unknown): ChertError {
  if (cause instanceof ChertError) return cause;
  return new ChertError('BAD_INPUT', `${path} is damaged (${messageOf(cause)}). Write or copy the file again.`, {
    cause,
  });
}
