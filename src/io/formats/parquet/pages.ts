// Streams the pages of one column of one row group, so that only one page is in memory at a time.
import * as zlib from 'node:zlib';
import { ChertError } from '../../../core/errors';
import { bufferOf, type ByteRange, type InputFile } from '../../blocking/input-file';
import { unpackHadoopLz4, unpackLz4Block } from '../../compression/lz4';
import { unzstdPage } from '../../compression/zstd';
import { library } from '../../packages';
import { type ColumnMetaData, hyparquet, type Hyparquet, type PageHeader, type SchemaElement } from './hyparquet';
import type { Conversion, Values } from './values';

const HEADER_GUESS_BYTES = 256;
const NONE = new Uint8Array(0);

export type ParquetFile = Pick<InputFile, 'path' | 'size' | 'ranges'>;

/** A column that is stored: one with no children. */
export interface Leaf {
  readonly element: SchemaElement;
  readonly maxDefinition: number;
  readonly maxRepetition: number;
  readonly conversion: Conversion;
}

export interface Page {
  /** The number of entries, counting both values and nulls. */
  readonly count: number;
  /** Each array is empty if the column has no levels of that kind. */
  readonly definitions: Uint8Array;
  readonly repetitions: Uint8Array;
  readonly values: Values;
}

export function chunkRange({
  dictionary_page_offset: dictionary,
  data_page_offset: data,
  total_compressed_size: size,
}: ColumnMetaData): ByteRange {
  const start = Number(dictionary && (dictionary < data || !data) ? dictionary : data);
  return [start, start + Number(size)];
}

/** The bytes of a column chunk, fetched a window at a time. */
export class ChunkBytes {
  constructor(
    private readonly file: ParquetFile,
    /** The bytes that have been fetched and not yet taken. */
    private window: Buffer,
    /** The bytes from `position` to `end` have not been fetched yet. */
    private position: number,
    private readonly end: number,
    private readonly windowBytes: number,
  ) {}

  get left(): number {
    return this.window.length + this.end - this.position;
  }

  /** Returns at least `length` bytes, if that many are left. */
  peek(length: number): Buffer {
    if (length > this.window.length && this.position < this.end) {
      const end = Math.min(this.end, this.position + Math.max(this.windowBytes, length - this.window.length));
      this.window = Buffer.concat([this.window, ...this.file.ranges([[this.position, end]])]);
      this.position = end;
    }
    return this.window;
  }

  take(length: number): Buffer {
    if (!(length >= 0 && length <= this.left)) throw new Error('a page runs past the end of its column');
    const taken = this.peek(length).subarray(0, length);
    this.window = this.window.subarray(length);
    return taken;
  }
}

export function* pagesOf(path: string, bytes: ChunkBytes, chunk: ColumnMetaData, leaf: Leaf): Generator<Page, void> {
  const unpack = decompressorOf(path, chunk.codec);
  const decoder = new ValueDecoder(leaf);
  for (let left = Number(chunk.num_values); left > 0;) {
    const header = readHeader(bytes);
    const stored = bytes.take(header.compressed_page_size);
    if (header.crc !== undefined && zlib.crc32(stored) !== header.crc >>> 0)
      throw new Error('a checksum does not match');
    const { dictionary_page_header: dictionary, data_page_header: first, data_page_header_v2: second } = header;
    if (dictionary) decoder.setDictionary(unpack(stored, header.uncompressed_page_size), dictionary.num_values);
    const data = first ?? second;
    if (!data || data.num_values === 0) continue;
    const count = data.num_values;
    if (!(count > 0 && count <= left)) throw new Error('a page has more values than its column');
    left -= count;
    // A version 2 page keeps its levels uncompressed, and their lengths in its header.
    const page = second ? stored : unpack(stored, header.uncompressed_page_size);
    const reader = readerOf(page);
    const repetitions = readLevels(reader, leaf.maxRepetition, count, second?.repetition_levels_byte_length);
    const definitions = readLevels(reader, leaf.maxDefinition, count, second?.definition_levels_byte_length);
    const [rest, size] = [page.subarray(reader.offset), header.uncompressed_page_size - reader.offset];
    const body = second && second.is_compressed !== false && size > 0 ? unpack(rest, size) : rest;
    let present = count;
    for (let i = 0; i < definitions.length; i++) if (definitions[i] !== leaf.maxDefinition) present--;
    yield {
      count,
      definitions,
      repetitions,
      values: present === 0 ? [] : decoder.decode(body, data.encoding, present),
    };
  }
}

type Reader = Parameters<Hyparquet['parquetHeader']>[0];
type Encoding = ColumnMetaData['encodings'][number];

function readerOf(bytes: Buffer): Reader {
  return { view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), offset: 0 };
}

/**
 * A header doesn't state its own length, and statistics of long strings can make it long. So this tries larger and
 * larger reads.
 */
function readHeader(bytes: ChunkBytes): PageHeader {
  for (let guess = HEADER_GUESS_BYTES; ; guess *= 8) {
    const reader = readerOf(bytes.peek(guess));
    const isAll = reader.view.byteLength === bytes.left;
    try {
      const header = hyparquet().parquetHeader(reader);
      if (reader.offset >= reader.view.byteLength && !isAll) continue;
      bytes.take(reader.offset);
      return header;
    } catch (error) {
      if (isAll) throw error;
    }
  }
}

function readLevels(reader: Reader, max: number, count: number, length: number | undefined): Uint8Array {
  if (max === 0) {
    reader.offset += length ?? 0;
    return NONE;
  }
  const levels = new Uint8Array(count);
  hyparquet().readRleBitPackedHybrid(reader, 32 - Math.clz32(max), levels, length);
  return levels;
}

class ValueDecoder {
  /**
   * The dictionary's values are converted in advance, unless that would create objects, which records must not share.
   */
  private dictionary: Values = [];

  constructor(private readonly leaf: Leaf) {}

  setDictionary(page: Buffer, count: number): void {
    this.dictionary = this.leaf.conversion.mutable
      ? this.stored(page, 'PLAIN', count)
      : this.decode(page, 'PLAIN', count);
  }

  decode(page: Buffer, encoding: Encoding, count: number): Values {
    const { plain, mutable } = this.leaf.conversion;
    if (encoding === 'PLAIN' && plain) return plain(page, count);
    if (!encoding.endsWith('_DICTIONARY')) return this.converted(this.stored(page, encoding, count));
    const values = this.lookedUp(page, count);
    return mutable ? this.converted(values) : values;
  }

  private lookedUp(page: Buffer, count: number): Values {
    const { dictionary } = this;
    const indexes = new Uint32Array(count);
    if (page[0] > 0) hyparquet().readRleBitPackedHybrid(readerOf(page.subarray(1)), page[0], indexes, page.length - 1);
    const values = new Array<unknown>(count);
    for (let i = 0; i < count; i++) {
      if (indexes[i] >= dictionary.length) throw new Error('a value is not in its dictionary');
      values[i] = dictionary[indexes[i]];
    }
    return values;
  }

  /** The levels have already been read, so the column is described to the library as having none. */
  private stored(page: Buffer, encoding: Encoding, count: number): Values {
    const { readDataPage } = hyparquet();
    const [header, column] = [
      { num_values: count, encoding },
      { type: this.leaf.element.type, element: this.leaf.element, schemaPath: [] },
    ];
    return readDataPage(
      page,
      header as Parameters<typeof readDataPage>[1],
      column as unknown as Parameters<typeof readDataPage>[2],
    ).dataPage;
  }

  private converted(stored: Values): Values {
    const { convert } = this.leaf.conversion;
    if (!convert) return stored;
    const values = new Array<unknown>(stored.length);
    for (let i = 0; i < values.length; i++) values[i] = convert(stored[i] as never);
    return values;
  }
}

type Decompress = (bytes: Buffer, size: number, path: string) => Uint8Array;

let snappy: ((bytes: Buffer, size: number) => Uint8Array) | undefined;

const DECOMPRESSORS: Partial<Record<ColumnMetaData['codec'], Decompress>> = {
  UNCOMPRESSED: (bytes) => bytes,
  SNAPPY: (bytes, size) =>
    (snappy ??= library<typeof import('hysnappy')>('hysnappy').snappyUncompressor())(bytes, size),
  GZIP: (bytes, size) => zlib.gunzipSync(bytes, { chunkSize: Math.max(size, 64) }),
  BROTLI: (bytes) => zlib.brotliDecompressSync(bytes),
  ZSTD: (bytes, size, path) => unzstdPage(path, bytes, size),
  LZ4: unpackHadoopLz4,
  LZ4_RAW: unpackLz4Block,
};

function decompressorOf(path: string, codec: ColumnMetaData['codec']): (bytes: Buffer, size: number) => Buffer {
  const decompress = DECOMPRESSORS[codec];
  if (!decompress)
    throw new ChertError(
      'BAD_INPUT',
      `${path} is compressed with ${codec}. Write it with snappy, gzip, zstd, LZ4 or brotli.`,
    );
  return (bytes, size) => {
    const page = decompress(bytes, size, path);
    if (page.length !== size) throw new Error('a page has the wrong length');
    return bufferOf(page);
  };
}
