// Writing a new file from start to end: all that a writer of a format needs of a file system.
import { closeSync, openSync, writeFileSync } from 'node:fs';
import { ChertError, messageOf } from '../core/errors';

export interface FileSink {
  write(data: string | Uint8Array): void;
  close(): void;
}

export function writeFailure(path: string, cause: unknown): ChertError {
  return new ChertError('STORAGE_FAILED', `Can't write ${path}: ${messageOf(cause)}`, { cause });
}

export function createFile(path: string): FileSink {
  const guarded = <T>(act: () => T): T => {
    try {
      return act();
    } catch (error) {
      throw writeFailure(path, error);
    }
  };
  const file = guarded(() => openSync(path, 'w'));
  return { write: (data) => guarded(() => writeFileSync(file, data)), close: () => guarded(() => closeSync(file)) };
}
