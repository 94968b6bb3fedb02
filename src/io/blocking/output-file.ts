// Writes a draft file sequentially and synchronously. The writers of all formats use only this to reach a file system.
import type { Draft } from '../file-system';
import { systemOf } from '../paths';
import { LocalDraft, publishLocal } from '../systems/local';
import type { Access } from './input-file';
import { ioThread } from './io-thread';

const CHUNK_BYTES = 1 << 20;

/** Receives written data. The caller may reuse the bytes once the call returns. */
export type Sink = (data: string | Uint8Array) => void;

export interface OutputFile {
  write(data: string | Uint8Array): void;
  finish(): Draft;
  /** Never throws. */
  abort(): void;
}

export function createOutput(path: string, scratch: string, { stores, checkAlive }: Access): OutputFile {
  if (systemOf(path) === 'local') return new LocalDraft(path, scratch, stores);
  const thread = ioThread();
  const handle = thread.call(checkAlive, 'draft', stores, path, scratch);
  const chunks = inChunks((chunk) => thread.call(checkAlive, 'write', handle, chunk));
  return {
    write: chunks.write,
    finish() {
      chunks.flush();
      return thread.call(checkAlive, 'finish', handle);
    },
    abort: () => void thread.tell('abort', handle),
  };
}

export function publishDraft(draft: Draft, { stores, checkAlive }: Access): 'published' | 'taken' {
  return systemOf(draft.path) === 'local' ? publishLocal(draft) : ioThread().call(checkAlive, 'publish', stores, draft);
}

/** Gathers small writes into large ones. */
export function inChunks(consume: (chunk: Buffer) => void): { write: Sink; flush: () => void } {
  let held: Buffer[] = [];
  let length = 0;
  const flush = (): void => {
    if (length > 0) consume(Buffer.concat(held));
    [held, length] = [[], 0];
  };
  const write: Sink = (data) => {
    const copy = Buffer.from(data);
    held.push(copy);
    length += copy.length;
    if (length >= CHUNK_BYTES) flush();
  };
  return { write, flush };
}
