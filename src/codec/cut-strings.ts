// Cuts a column's text into its strings, and gives one string for all the repeats of a short one.
//
// A field such as a country then takes no memory in each record, and reading it is no cache miss.

/** From 13 characters V8 makes a substring a view, which would keep its whole text alive from here. */
const MAX_SHARED_LENGTH = 12;
const RECENT_BITS = 12;
/** A column that has this many more new strings than repeats is not searched further. */
const MAX_EXCESS_NEW = 64;

const recent = new Array<string>(1 << RECENT_BITS).fill('');

/** String `i` runs from `offsets[i]` to `offsets[i + 1]`. */
export function cutStrings(text: string, offsets: Uint32Array): string[] {
  const strings = new Array<string>(offsets.length - 1);
  let i = 0;
  for (let credit = MAX_EXCESS_NEW; i < strings.length && credit > 0; i++) {
    const from = offsets[i];
    const to = offsets[i + 1];
    if (to - from > MAX_SHARED_LENGTH) break;
    const slot = hashOf(text, from, to) >>> (32 - RECENT_BITS);
    const isRepeat = standsAt(recent[slot], text, from, to);
    if (!isRepeat) recent[slot] = text.slice(from, to);
    strings[i] = recent[slot];
    credit += isRepeat ? 1 : -1;
  }
  for (; i < strings.length; i++) strings[i] = text.slice(offsets[i], offsets[i + 1]);
  return strings;
}

/** One string of `text`. A short one that was asked for lately is the same string again. */
export function cutShared(text: string, from: number, to: number): string {
  if (to - from > MAX_SHARED_LENGTH) return text.substring(from, to);
  const slot = hashOf(text, from, to) >>> (32 - RECENT_BITS);
  if (!standsAt(recent[slot], text, from, to)) recent[slot] = text.substring(from, to);
  return recent[slot];
}

function hashOf(text: string, from: number, to: number): number {
  let hash = 0;
  for (let at = from; at < to; at++) hash = Math.imul(hash + text.charCodeAt(at), 0x9e3779b1);
  // Without this, names that differ only in a number at their end crowd into few slots.
  return Math.imul(hash ^ (hash >>> 15), 0x85ebca6b);
}

function standsAt(candidate: string, text: string, from: number, to: number): boolean {
  if (candidate.length !== to - from) return false;
  for (let at = from; at < to; at++) if (candidate.charCodeAt(at - from) !== text.charCodeAt(at)) return false;
  return true;
}
