// Parses JSON without rounding long integers, such as 64-bit ids, and with the bare NaN and Infinity that Python writes.
import { randomUUID } from 'node:crypto';

/**
 * Looks for sixteen consecutive digits by probing every sixteenth character. Digits after a point or a quote don't
 * count.
 */
export function mayHoldLongInteger(text: string): boolean {
  const isDigit = (index: number): boolean => (text.charCodeAt(index) ^ 48) < 10;
  for (let probe = 15; probe < text.length; probe += 16) {
    if (!isDigit(probe)) continue;
    let [start, end] = [probe, probe + 1];
    while (start > 0 && isDigit(start - 1)) start--;
    while (end < text.length && isDigit(end)) end++;
    if (end - start >= 16 && text[start - 1] !== '.' && text[start - 1] !== '"') return true;
    probe = end;
  }
  return false;
}

/** A random prefix, which no string in a file will have. */
const MARK = randomUUID();

/** An integer that a number can't hold exactly becomes a bigint. */
export function parseExactly(text: string): unknown {
  let marked: string;
  // Parse the original text first, so that an error message quotes the file's own text.
  try {
    const rounded: unknown = JSON.parse(text);
    if (!mayHoldLongInteger(text) || (marked = withMarks(text)) === text) return rounded;
  } catch (error) {
    if (!isJson((marked = withMarks(text)))) throw error;
  }
  return JSON.parse(marked, (_, value: unknown) => {
    if (typeof value !== 'string' || !value.startsWith(MARK)) return value;
    return (/\d$/.test(value) ? BigInt : Number)(value.slice(MARK.length));
  });
}

/** Wraps in marked strings the numbers that `JSON.parse` would round or reject. */
function withMarks(text: string): string {
  let inString = false;
  return text.replace(/\\.|"|-?\d[\d.eE+-]*|NaN|-?Infinity/g, (token) => {
    if (token === '"') inString = !inString;
    const isSpecial = /^(-?[1-9]\d{15,}|NaN|-?Infinity)$/.test(token) && !Number.isSafeInteger(Number(token));
    return isSpecial && !inString ? `"${MARK}${token}"` : token;
  });
}

export function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}
