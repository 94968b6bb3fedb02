// What a text file holds once it is unpacked and UTF-16 is undone: bytes in which a line feed is always a line feed.
import { ChertError } from '../../core/errors';
import type { Decoding } from '../../plan/formats';
import type { FileRange } from '../../plan/splits';
import type { InputFile } from '../blocking/input-file';
import { codecOf, decompressed } from '../compression';
import { type Charset, charsetNamed, detectWide, UTF8, wideEncoding, wideToUtf8 } from './encodings';

/** First bytes that show a file is not text, in hexadecimal. */
const FOREIGN: readonly (readonly [RegExp, string])[] = [
  [/^(504b0304|d0cf11e0)/, 'is a zip archive or a workbook. Unpack it, or save the sheet as CSV'],
  [/^5041523115/, 'is Parquet. Read it with parquetFile'],
  [/^43484552544f424a0.00/, 'is an object file. Read it with objectFile'],
  [/^(fd377a585a00|04224d18|377abcaf)/, 'is packed with xz, lz4 or 7z. Unpack it, or use gzip, zstd or bzip2'],
  [/^(fffe0000|0000feff)/, 'is UTF-32. Convert it first: iconv -f UTF-32 -t UTF-8'],
];
const SNIFFED_BYTES = 1024;

export interface Content {
  readonly path: string;
  readonly charset: Charset;
  readonly invalidBytes: Decoding['invalidBytes'];
  /** Past the byte-order mark. */
  readonly firstByte: number;
  /** Whether its bytes are the file's own, so that reading can start anywhere. */
  readonly splittable: boolean;
  /** As `InputFile.bytes`. */
  bytes(start: number, likelyEnd: number): Iterable<Buffer>;
}

export function contentOf(file: InputFile, { encoding, invalidBytes }: Decoding): Content {
  const codec = codecOf(file);
  const unpacked = (): Iterable<Buffer> => (codec ? decompressed(file, codec) : file.bytes(0, Infinity));
  const head = codec ? firstBytes(unpacked()) : file.head();
  const signature = head.toString('hex', 0, 10);
  const foreign = FOREIGN.find(([pattern]) => pattern.test(signature));
  if (foreign) throw new ChertError('BAD_INPUT', `${file.path} ${foreign[1]}.`);

  const detected = detectWide(head);
  const marked = detected?.marked === true || signature.startsWith('efbbbf');
  const wide = marked || encoding === undefined ? detected?.encoding : wideEncoding(encoding);
  const splittable = !codec && !wide;
  return {
    path: file.path,
    charset: wide ? { ...UTF8, name: 'UTF-16' } : marked || encoding === undefined ? UTF8 : charsetNamed(encoding),
    invalidBytes,
    firstByte: marked ? 3 : 0,
    splittable,
    bytes: (start, likelyEnd) =>
      splittable ? file.bytes(start, likelyEnd) : after(start, wide ? wideToUtf8(unpacked(), wide) : unpacked()),
  };
}

/** The driver splits files without opening them. Of one that turns out not to split, the first range takes all. */
export function boundsIn(splittable: boolean, { start, end, size }: FileRange): [number, number] | undefined {
  if (splittable) return [start, end >= size ? Infinity : end];
  return start === 0 ? [0, Infinity] : undefined;
}

function firstBytes(chunks: Iterable<Buffer>): Buffer {
  let head = Buffer.alloc(0);
  for (const chunk of chunks) {
    head = Buffer.concat([head, chunk.subarray(0, SNIFFED_BYTES)]);
    if (head.length >= SNIFFED_BYTES) break;
  }
  return head;
}

function* after(skipped: number, chunks: Iterable<Buffer>): Generator<Buffer, void> {
  for (const chunk of chunks) {
    if (skipped < chunk.length) yield chunk.subarray(skipped);
    skipped = Math.max(0, skipped - chunk.length);
  }
}
