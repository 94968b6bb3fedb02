// A text file's bytes after decompression and conversion from UTF-16, so that a line feed byte always means a line
// feed.
import type { Decoding } from '../../../plan/formats';
import type { FileRange } from '../../../plan/splits';
import type { InputFile } from '../../blocking/input-file';
import { codecOf, decompressed } from '../../compression/compression';
import { refuseOtherFormat } from '../other-formats';
import { isEmptyResult } from '../placeholder';
import { type Charset, charsetNamed, detectWide, UTF8, wideEncoding, wideToUtf8 } from './encodings';

const SNIFFED_BYTES = 1024;

export interface Content {
  readonly path: string;
  readonly charset: Charset;
  readonly invalidBytes: Decoding['invalidBytes'];
  /** Where the text starts: after a byte-order mark, or after the placeholder for an empty result. */
  readonly firstByte: number;
  /** Whether these are the file's own bytes, so that reading can start at any offset. */
  readonly splittable: boolean;
  /** As `InputFile.bytes`. */
  bytes(start: number, likelyEnd: number): Iterable<Buffer>;
}

export function contentOf(file: InputFile, { encoding, invalidBytes }: Decoding): Content {
  const codec = codecOf(file.head());
  const unpacked = (): Iterable<Buffer> => (codec ? decompressed(file, codec) : file.bytes(0, Infinity));
  const head = codec ? firstBytes(unpacked()) : file.head();
  refuseOtherFormat(file.path, head, codec);

  const detected = detectWide(head);
  const marked = detected?.marked === true || head.toString('hex', 0, 3) === 'efbbbf';
  const wide = marked || encoding === undefined ? detected?.encoding : wideEncoding(encoding);
  const splittable = !codec && !wide;
  return {
    path: file.path,
    charset: wide ? { ...UTF8, name: 'UTF-16' } : marked || encoding === undefined ? UTF8 : charsetNamed(encoding),
    invalidBytes,
    firstByte: marked ? 3 : isEmptyResult(file.path, head) ? head.length : 0,
    splittable,
    bytes: (start, likelyEnd) =>
      splittable ? file.bytes(start, likelyEnd) : after(start, wide ? wideToUtf8(unpacked(), wide) : unpacked()),
  };
}

/**
 * The bytes that a range should read. The driver splits files without opening them, so if a file turns out not to be
 * splittable, its first range reads all of it and the others read nothing.
 */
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
