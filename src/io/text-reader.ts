// Reads the lines of part of a UTF-8 file. A line ends with LF, CR or CRLF, and belongs to the part where it starts.
import { isAscii, isUtf8 } from 'node:buffer';
import { ChertError } from '../core/errors';
import type { ByteSource } from './byte-source';

export const MAX_LINE_BYTES = 256 * 2 ** 20;
const [LF, CR] = [10, 13];

/** First bytes that show a file is not plain UTF-8, in hexadecimal. */
const FOREIGN: readonly [RegExp, string][] = [
  [/^(fffe|feff|(?!00)..00(?!00)..00|00(?!00)..00(?!00)..)/, 'is UTF-16. Convert it first: iconv -f UTF-16 -t UTF-8'],
  [/^(1f8b|28b52ffd|504b0304)/, 'is compressed. Unpack it first'],
];

export interface LineOptions {
  readonly invalidBytes: 'fail' | 'replace';
  /** Small enough that the decoded text dies young. */
  readonly chunkBytes?: number;
  readonly maxLineBytes?: number;
}

export function* readLines(source: ByteSource, start: number, end: number, options: LineOptions): Generator<string[]> {
  const { chunkBytes = 1 << 16, maxLineBytes = MAX_LINE_BYTES } = options;
  const bom = checkHead(source);
  let position = start <= bom ? bom : nextLineStart(source, start, end, chunkBytes);
  while (position < end) {
    // Each chunk ends where a line does, so no character and no CRLF is ever cut in two.
    const goal = Math.min(position + chunkBytes, end);
    const stop = nextLineStart(source, goal, goal + maxLineBytes, Math.min(chunkBytes, 1024));
    if (stop >= goal + maxLineBytes) {
      const message = `${source.path} has a line of more than ${maxLineBytes} bytes, near byte ${goal}. Break it into lines.`;
      throw new ChertError('LIMIT_EXCEEDED', message);
    }
    const bytes = source.read(position, stop - position);
    if (position + bytes.length < goal) {
      throw new ChertError('BAD_INPUT', `${source.path} shrank while the job read it. Run the job on a copy.`);
    }
    const text = decode(bytes, source.path, position, options);
    const lines = bytes.includes(CR) ? text.split(/\r\n?|\n/) : text.split('\n');
    if (lines[lines.length - 1] === '') lines.pop();
    yield lines;
    position = stop;
  }
}

/** Gives the length of the byte-order mark. */
function checkHead(source: ByteSource): number {
  const head = source.read(0, 4).toString('hex');
  const foreign = FOREIGN.find(([pattern]) => pattern.test(head));
  if (foreign) throw new ChertError('BAD_INPUT', `${source.path} ${foreign[1]}.`);
  return head.startsWith('efbbbf') ? 3 : 0;
}

/** The first position from `from` at which a line starts or the file ends. It may stop looking at `limit`. */
function nextLineStart(source: ByteSource, from: number, limit: number, step: number): number {
  let position = from - 1;
  for (; position < limit; step = Math.min(step * 2, 1 << 20)) {
    const bytes = source.read(position, step);
    if (bytes.length === 0) return position;
    for (let i = 0; i < bytes.length; i++) {
      if (bytes[i] === LF) return position + i + 1;
      if (bytes[i] === CR) return position + i + (source.read(position + i + 1, 1)[0] === LF ? 2 : 1);
    }
    position += bytes.length;
  }
  return position;
}

function decode(bytes: Buffer, path: string, position: number, options: LineOptions): string {
  if (isAscii(bytes)) return bytes.toString('latin1');
  const text = bytes.toString('utf8');
  if (options.invalidBytes === 'replace' || isUtf8(bytes)) return text;
  const repaired = Buffer.from(text);
  const at = position + bytes.findIndex((byte, i) => byte !== repaired[i]);
  throw new ChertError(
    'BAD_INPUT',
    `${path} is not UTF-8 at byte ${at}. Convert it with iconv, or pass { invalidBytes: 'replace' } to read such bytes as U+FFFD.`,
  );
}
