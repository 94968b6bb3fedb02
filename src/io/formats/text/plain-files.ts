// Reads files as lines, as one text each, or as bytes.
import { ChertError } from '../../../core/errors';
import { MIB } from '../../../core/settings/values';
import type { FileRange } from '../../../plan/splits';
import type { InputFile } from '../../blocking/input-file';
import { boundsIn, type Content } from './content';
import { decodeText, linesOf, SIZES, TextReader } from './text-reader';

/** Just under the longest string that V8 can make. */
const MAX_WHOLE_MIB = 500;

export function* readLines(content: Content, range: FileRange, sizes = SIZES): Generator<string[], void> {
  const bounds = boundsIn(content.splittable, range);
  if (!bounds) return;
  const reader = new TextReader(content, ...bounds, sizes);
  try {
    for (let block; (block = reader.next()) !== undefined;) yield linesOf(block);
  } finally {
    reader.close();
  }
}

export function readWholeText(file: InputFile, content: Content): string {
  return decodeText(content, joined(file, content.bytes(content.firstByte, Infinity)), content.firstByte);
}

export function readWholeBytes(file: InputFile): Buffer {
  return joined(file, file.bytes(0, Infinity));
}

function joined({ path, size }: InputFile, chunks: Iterable<Buffer>): Buffer {
  const check = (bytes: number): void => {
    if (bytes <= MAX_WHOLE_MIB * MIB) return;
    const message = `${path} holds more than the ${MAX_WHOLE_MIB} MB that one record may. Read it with textFile, or cut it up.`;
    throw new ChertError('LIMIT_EXCEEDED', message);
  };
  if (size !== Infinity) check(size);
  let whole = Buffer.allocUnsafeSlow(size === Infinity ? 0 : size);
  let length = 0;
  for (const chunk of chunks) {
    check(length + chunk.length);
    if (length + chunk.length > whole.length) whole = Buffer.concat([whole], (length + chunk.length) * 2);
    length += chunk.copy(whole, length);
  }
  return whole.subarray(0, length);
}
