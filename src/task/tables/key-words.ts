// Describes a key in three 32-bit words. For most keys they tell it from every other, so that a table never reads the key.
import type { Column } from '../../codec/batch';
import { hashKey } from '../../codec/key-hash';

export const WORDS = 3;

/** The last word's top byte is the length of a short string, or one of these. */
const MAX_SHORT_LENGTH = 11;
const INTEGER = 12 << 24;
const INTEGER_PAIR = 13 << 24;
/** Added to the length of a short string in another alphabet. */
const OTHER_ALPHABET = 16;
/** The first word is only a hash. */
export const HASHED = 32 << 24;

const isInteger = (value: unknown): value is number => typeof value === 'number' && (value | 0) === value;

export function describeKeys(keys: Column, from: number, to: number, words: Int32Array): void {
  let latin = true;
  for (let i = from, at = 0; i < to; i++, at += WORDS) {
    const key = keys[i];
    if (typeof key === 'string') {
      const fits =
        key.length <= MAX_SHORT_LENGTH && ((latin &&= packLatin(key, words, at)) || packText(key, words, at));
      if (!fits) put(words, at, hashKey(key), 0, HASHED);
    } else if (isInteger(key)) {
      put(words, at, key, 0, INTEGER);
    } else if (Array.isArray(key) && key.length === 2 && isInteger(key[0]) && isInteger(key[1])) {
      put(words, at, key[0], key[1], INTEGER_PAIR);
    } else {
      put(words, at, hashKey(key), 0, HASHED);
    }
  }
}

/** `packText` for Latin-1 alone, which makes a count of words a twentieth quicker. */
function packLatin(text: string, words: Int32Array, at: number): boolean {
  let first = 0;
  let second = 0;
  let third = 0;
  let bits = 0;
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    bits |= code;
    third = (third << 8) | (second >>> 24);
    second = (second << 8) | (first >>> 24);
    first = (first << 8) | code;
  }
  put(words, at, first, second, third | (text.length << 24));
  return bits < 256;
}

/** Fits only text whose characters share their high byte, as a Russian word's do. That byte takes one character's room. */
function packText(text: string, words: Int32Array, at: number): boolean {
  let first = 0;
  let second = 0;
  let third = 0;
  let inAny = 0;
  let inAll = 0xffff;
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    inAny |= code;
    inAll &= code;
    third = (third << 8) | (second >>> 24);
    second = (second << 8) | (first >>> 24);
    first = (first << 8) | (code & 0xff);
  }
  const high = inAny >> 8;
  put(words, at, first, second, third | (high << 16) | ((text.length + (high === 0 ? 0 : OTHER_ALPHABET)) << 24));
  return high === 0 || (high === inAll >> 8 && text.length < MAX_SHORT_LENGTH);
}

function put(words: Int32Array, at: number, first: number, second: number, third: number): void {
  words[at] = first;
  words[at + 1] = second;
  words[at + 2] = third;
}
