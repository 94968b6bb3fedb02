// Random access to a file's bytes: all that a reader of a format needs of a file system.
import { closeSync, openSync, readSync } from 'node:fs';
import { ChertError, messageOf } from '../core/errors';

export interface ByteSource {
  readonly path: string;
  /** Up to `length` bytes, and none only at the end of the file. They are good until the next read. */
  read(position: number, length: number): Buffer;
  close(): void;
}

export function openFile(path: string): ByteSource {
  let file: number;
  try {
    file = openSync(path, 'r');
  } catch (error) {
    throw new ChertError('BAD_INPUT', `Can't read ${path}: ${messageOf(error)}`, { cause: error });
  }
  let buffer = Buffer.alloc(0);
  return {
    path,
    read(position, length) {
      if (buffer.length < length) buffer = Buffer.allocUnsafeSlow(length);
      return buffer.subarray(0, readSync(file, buffer, 0, length, position));
    },
    close: () => closeSync(file),
  };
}
