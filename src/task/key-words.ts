// Describes a key in three 32-bit words. For most keys they tell it from every other, so that a table never reads the key.
import type { Column } from '../codec/batch';
import { hashKey } from '../codec/key-hash';

export const WORDS = 3;

/** The last word's top byte is the length of a short string, or one of these. */
const MAX_SHORT_LENGTH = 11;
const INTEGER = 12 << 24;
const INTEGER_PAIR = 13 << 24;
/** The first word is only a hash. */
export const HASHED = 14 << 24;

const isInteger = (value: unknown): value is number => typeof value === 'number' && (value | 0) === value;

export function describeKeys(keys: Column, from: number, to: number, words: Int32Array): void {
  for (let i = from, at = 0; i < to; i++, at += WORDS) {
    const key = keys[i];
    if (typeof key === 'string') {
      if (key.length > MAX_SHORT_LENGTH || !packText(key, words, at)) put(words, at, hashKey(key), 0, HASHED);
    } else if (isInteger(key)) {
      put(words, at, key, 0, INTEGER);
    } else if (Array.isArray(key) && key.length === 2 && isInteger(key[0]) && isInteger(key[1])) {
      put(words, at, key[0], key[1], INTEGER_PAIR);
    } else {
      put(words, at, hashKey(key), 0, HASHED);
    }
  }
}

/** `false` if a character takes more than a byte. */
function packText(text: string, words: Int32Array, at: number): boolean {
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

function put(words: Int32Array, at: number, first: number, second: number, third: number): void {
  words[at] = first;
  words[at + 1] = second;
  words[at + 2] = third;
}
