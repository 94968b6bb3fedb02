// Reads a range of a file as blocks of whole lines. A line ends with LF, CR or CRLF, and belongs to the range in which
// it starts.
import { ChertError } from '../../../core/errors';
import { MIB } from '../../../core/settings/values';
import { hasControls } from '../other-formats';
import type { Content } from './content';

/** The size limit for a line, a CSV record or a JSON value. */
export const MAX_RECORD_BYTES = 128 * MIB;
/** Lines are counted only this far into a file when an error reports its location. */
const MAX_COUNTED_BYTES = 512 * MIB;
const [LF, CR] = [10, 13];

export interface Sizes {
  /** Small enough that the decoded text is freed while it is still in V8's young generation. */
  readonly blockBytes: number;
  readonly maxRecordBytes: number;
}

export const SIZES: Sizes = { blockBytes: 1 << 16, maxRecordBytes: MAX_RECORD_BYTES };

export class TextReader {
  /** Where the next block starts. */
  position: number;
  private readonly chunks: Iterator<Buffer>;
  /** Buffered bytes. Those from index `from` to index `to` are the file's bytes starting at `position`. */
  private window: Buffer = Buffer.alloc(0);
  private from = 0;
  private to = 0;

  /** Starts at the first line that starts at or after `start`. Close it after use. */
  constructor(
    readonly content: Content,
    start: number,
    private readonly end: number,
    readonly sizes = SIZES,
  ) {
    const within = start > content.firstByte;
    this.position = within ? start - 1 : content.firstByte;
    this.chunks = content.bytes(this.position, end)[Symbol.iterator]();
    try {
      if (within) this.skipLines(1);
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** The next lines that start before the end of the range. No character and no CRLF is ever cut in two. */
  next(): string | undefined {
    const left = this.end - this.position;
    return left > 0 ? this.decode(this.lengthToLineEnd(Math.min(left, this.sizes.blockBytes))) : undefined;
  }

  /**
   * The next lines, even if they start after the end of the range. Use it for a record that continues past that end.
   */
  nextBeyond(): string | undefined {
    return this.decode(this.lengthToLineEnd(this.sizes.blockBytes));
  }

  /** The next text, cut between characters rather than between lines. Use it for a file that may be one long line. */
  nextPiece(): string | undefined {
    return this.decode(this.lengthUntil(this.sizes.blockBytes, (byte) => byte < 0x30));
  }

  skipLines(count: number): void {
    for (let length; count-- > 0 && (length = this.lengthToLineEnd(1)) > 0;) this.take(length);
  }

  close(): void {
    this.chunks.return?.();
  }

  private lengthToLineEnd(atLeast: number): number {
    return this.lengthUntil(atLeast, (byte) => byte === LF || byte === CR);
  }

  /**
   * The length of the shortest run of `atLeast` bytes or more whose last byte satisfies `ends`, or that reaches the end
   * of the file.
   */
  private lengthUntil(atLeast: number, ends: (byte: number) => boolean): number {
    const limit = atLeast + this.sizes.maxRecordBytes;
    for (let index = atLeast - 1; index < limit; index++) {
      if (!this.has(index)) return this.to - this.from;
      const byte = this.window[this.from + index];
      if (ends(byte))
        return index + (byte === CR && this.has(index + 1) && this.window[this.from + index + 1] === LF ? 2 : 1);
    }
    const where = `${this.content.path} has a line of more than ${this.sizes.maxRecordBytes / MIB} MB at byte ${this.position + atLeast}`;
    throw new ChertError('LIMIT_EXCEEDED', `${where}. Break it into lines, or use wholeTextFiles or binaryFiles.`);
  }

  private has(index: number): boolean {
    while (this.from + index >= this.to) {
      const next = this.chunks.next();
      if (next.done) return false;
      this.append(next.value);
    }
    return true;
  }

  private append(chunk: Buffer): void {
    const { window, from, to } = this;
    if (to + chunk.length > window.length) {
      const needed = to - from + chunk.length;
      if (needed > window.length) this.window = Buffer.allocUnsafeSlow(needed + (needed >> 1));
      this.to = window.copy(this.window, 0, from, to);
      this.from = 0;
    }
    this.to += chunk.copy(this.window, this.to);
  }

  private take(length: number): Buffer {
    this.position += length;
    return this.window.subarray(this.from, (this.from += length));
  }

  private decode(length: number): string | undefined {
    if (length === 0) return undefined;
    const { position } = this;
    return decodeText(this.content, this.take(length), position);
  }
}

/** `position` is the offset of `bytes` in the content, for error messages. */
export function decodeText(content: Content, bytes: Buffer, position: number): string {
  const { charset, invalidBytes } = content;
  const text = charset.decode(bytes);
  const index = invalidBytes === 'fail' ? charset.firstInvalid(bytes, text) : -1;
  if (index < 0) return text;
  const before = text.slice(Math.max(0, index - 20), index).replace(/.*[\r\n]/s, '');
  const ifBinary = hasControls(text.slice(0, 1024)) ? 'If the file is not text, read it with binaryFiles. ' : '';
  throw new ChertError(
    'BAD_INPUT',
    `${describeLocation(content, position, countBreaks(text, 0, index))}: the bytes ${before ? `after ${JSON.stringify(before)}` : 'at its start'} are not ${charset.name}. ${ifBinary}` +
      "Name the file's encoding, such as { encoding: 'windows-1252' }, or pass { invalidBytes: 'replace' } to read such bytes as U+FFFD.",
  );
}

export function linesOf(block: string): string[] {
  const lines = block.includes('\r') ? block.split(/\r\n?|\n/) : block.split('\n');
  if (lines[lines.length - 1] === '') lines.pop();
  return lines;
}

export function countBreaks(text: string, from: number, to: number): number {
  let count = 0;
  for (let i = from; i < to; i++) {
    const code = text.charCodeAt(i);
    if (code === LF || (code === CR && text.charCodeAt(i + 1) !== LF)) count++;
  }
  return count;
}

/**
 * Describes the file and line that is `lines` lines after byte `position`. It reads the file up to there, so use it
 * only for errors.
 */
export function describeLocation(content: Content, position: number, lines: number): string {
  if (position > MAX_COUNTED_BYTES) return `${content.path}, line ${lines + 1} counting from byte ${position}`;
  let [left, afterCr] = [position, false];
  for (const chunk of content.bytes(0, position)) {
    for (let i = 0, length = Math.min(left, chunk.length); i < length; i++) {
      if (chunk[i] === CR || (chunk[i] === LF && !afterCr)) lines++;
      afterCr = chunk[i] === CR;
    }
    if ((left -= chunk.length) <= 0) break;
  }
  return `${content.path}, line ${lines + 1}`;
}

/** The position of the line that is `lines` after the one at `position`. */
export function positionAfter(content: Content, position: number, lines: number): number {
  const reader = new TextReader(content, position, position);
  try {
    reader.skipLines(lines);
    return reader.position;
  } finally {
    reader.close();
  }
}
