// Parses JSON without rounding long integers, such as 64-bit ids.
import { randomUUID } from 'node:crypto';

/** Looks for sixteen digits in a row by probing every sixteenth character. Those after a point are a fraction. */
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

/** No string in a file starts so. */
const MARK = randomUUID();

/** An integer that a number can't hold exactly becomes a bigint. */
export function parseExactly(text: string): unknown {
  // Parsed as it stands first, so that a fault is told of in the file's own terms.
  const rounded: unknown = JSON.parse(text);
  if (!mayHoldLongInteger(text)) return rounded;
  let inString = false;
  const marked = text.replace(/\\.|"|-?\d[\d.eE+-]*/g, (token) => {
    if (token === '"') inString = !inString;
    return inString || !/^-?\d{16,}$/.test(token) || Number.isSafeInteger(Number(token)) ? token : `"${MARK}${token}"`;
  });
  if (marked.length === text.length) return rounded;
  return JSON.parse(marked, (_, value: unknown) =>
    typeof value === 'string' && value.startsWith(MARK) ? BigInt(value.slice(MARK.length)) : value,
  );
}
