// Turns bytes into text, and finds where bytes are not valid in their encoding.
import { isAscii, isUtf8 } from 'node:buffer';
import { library } from '../../packages';

export type WideEncoding = 'utf-16le' | 'utf-16be';

/** An encoding in which a byte below 0x30, such as a line feed, is never part of another character. */
export interface Charset {
  readonly name: string;
  /** Invalid bytes become U+FFFD. */
  decode(bytes: Buffer): string;
  /** Given the `text` that `decode` returned for `bytes`, returns the index of its first invalid character, or -1. */
  firstInvalid(bytes: Buffer, text: string): number;
}

export const UTF8: Charset = {
  name: 'UTF-8',
  decode: (bytes) => bytes.toString(isAscii(bytes) ? 'latin1' : 'utf8'),
  firstInvalid(bytes, text) {
    if (isUtf8(bytes)) return -1;
    // The text may also contain U+FFFD characters that were validly encoded.
    for (let index = 0, at = 0; ; index++, at += 3) {
      const next = text.indexOf('\ufffd', index);
      at += Buffer.byteLength(text.slice(index, next));
      index = next;
      if (bytes.toString('hex', at, at + 3) !== 'efbfbd') return index;
    }
  },
};

const iconv = (): typeof import('iconv-lite') => library('iconv-lite');
const plain = (name: string): string => name.toLowerCase().replace(/[^a-z\d]/g, '');

export function isKnownEncoding(name: string): boolean {
  if (/^utf8(sig|bom)?$/.test(plain(name)) || wideEncoding(name)) return true;
  return !/^(utf|ucs|unicode|base64|hex|cesu)/.test(plain(name)) && iconv().encodingExists(name);
}

export function wideEncoding(name: string): WideEncoding | undefined {
  if (plain(name) === 'utf16be') return 'utf-16be';
  return /^(utf16(le)?|ucs2)$/.test(plain(name)) ? 'utf-16le' : undefined;
}

/** Node's own TextDecoder is not used, as some releases read Windows-1252 as Latin-1. */
export function charsetNamed(name: string): Charset {
  if (plain(name).startsWith('utf8')) return UTF8;
  return { name, decode: (bytes) => iconv().decode(bytes, name), firstInvalid: (_, text) => text.indexOf('\ufffd') };
}

/** Detects UTF-16 by its byte-order mark, or else by the zero byte in every Latin character. */
export function detectWide(head: Buffer): { encoding: WideEncoding; marked: boolean } | undefined {
  if (head[0] === 0xff && head[1] === 0xfe) return { encoding: 'utf-16le', marked: true };
  if (head[0] === 0xfe && head[1] === 0xff) return { encoding: 'utf-16be', marked: true };
  const zeros = [0, 0];
  const length = Math.min(head.length, 1024);
  for (let i = 0; i < length; i++) if (head[i] === 0) zeros[i % 2]++;
  const [even, odd] = zeros;
  if (Math.max(even, odd) < Math.max(2, length / 8) || Math.min(even, odd) * 8 > Math.max(even, odd)) return undefined;
  return { encoding: odd > even ? 'utf-16le' : 'utf-16be', marked: false };
}

/**
 * Converts UTF-16 to UTF-8. A lone surrogate or half a code unit becomes an invalid UTF-8 byte, so that it is reported
 * like any other invalid byte.
 */
export function* wideToUtf8(chunks: Iterable<Buffer>, encoding: WideEncoding): Generator<Buffer, void> {
  const invalid = Buffer.of(0xff);
  let carried = Buffer.alloc(0);
  for (const chunk of chunks) {
    const bytes = Buffer.concat([carried, chunk]);
    let length = bytes.length & ~1;
    if (length > 0 && bytes[length - (encoding === 'utf-16le' ? 1 : 2)] >> 2 === 0xd8 >> 2) length -= 2;
    carried = bytes.subarray(length);
    const whole = bytes.subarray(0, length);
    const text = (encoding === 'utf-16le' ? whole : whole.swap16()).toString('utf16le');
    for (const [index, piece] of text.split(/\p{Surrogate}/u).entries()) {
      if (index > 0) yield invalid;
      yield Buffer.from(piece);
    }
  }
  if (carried.length > 0) yield invalid;
}
