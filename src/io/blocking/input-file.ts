// Synchronous access to a file's bytes. The readers of all formats use only this interface to reach a file system.
import { statSync } from 'node:fs';
import type { FileEntry } from '../../plan/splits';
import type { Stores } from '../../plan/stores';
import { shown, systemOf } from '../paths';
import { readLocal } from '../systems/local';
import { ioThread } from './io-thread';

export const HEAD_BYTES = 1 << 16;
export type ByteRange = readonly [start: number, end: number];

/** What a task needs in order to read and write files. */
export interface Access {
  readonly stores: Stores;
  /** Throws if the task has been killed. */
  readonly checkAlive: () => void;
}

export interface InputFile {
  /** The path as error messages show it. */
  readonly path: string;
  /** `Infinity` if it is unknown. */
  readonly size: number;
  /** The file's first `HEAD_BYTES`, which are fetched only once. */
  head(): Buffer;
  /**
   * Yields the bytes from `start` to the end of the file. Each chunk is valid only until the next is requested. Bytes
   * well past `likelyEnd` are fetched only on demand.
   */
  bytes(start: number, likelyEnd: number): Iterable<Buffer>;
  /**
   * The whole file, decompressed by Node's own gzip. That streams only asynchronously, so it runs on the I/O thread.
   */
  gunzipped(): Iterable<Buffer>;
  /** Fetches several ranges, in parallel if the file is remote. The caller may keep the buffers. */
  ranges(ranges: readonly ByteRange[]): Buffer[];
}

export function openInput(entry: FileEntry, { stores, checkAlive }: Access): InputFile {
  const size = entry.sequential && entry.size === 0 ? Infinity : entry.size;
  const isLocal = systemOf(entry.path) === 'local';

  function* download(start: number, end: number, gunzip = false): Generator<Buffer, void> {
    const thread = ioThread();
    const handle = thread.call(checkAlive, 'open', stores, entry, start, end, gunzip);
    try {
      for (let chunk; (chunk = thread.call(checkAlive, 'next', handle));) yield bufferOf(chunk);
    } finally {
      thread.tell('close', handle);
    }
  }

  function localRange([start, end]: ByteRange): Buffer {
    const whole = Buffer.allocUnsafeSlow(end - start);
    let at = 0;
    for (const chunk of readLocal(entry, start, end, stores)) at += chunk.copy(whole, at);
    return whole;
  }

  function ranges(wanted: readonly ByteRange[]): Buffer[] {
    return isLocal
      ? wanted.map(localRange)
      : ioThread().call(checkAlive, 'ranges', stores, entry, wanted).map(bufferOf);
  }

  let head: Buffer | undefined;
  function readHead(): Buffer {
    if (size !== Infinity) return ranges([[0, Math.min(size, HEAD_BYTES)]])[0];
    const [first = Buffer.alloc(0)] = download(0, size);
    return first.subarray(0, HEAD_BYTES);
  }

  function* bytes(start: number, likelyEnd: number): Generator<Buffer, void> {
    if (head && start < head.length) {
      yield head.subarray(start);
      start = head.length;
    }
    if (start >= size) return;
    if (isLocal) return yield* readLocal(entry, start, size, stores);
    if (entry.sequential) return yield* download(start, size);
    for (let beyond = HEAD_BYTES; start < size; beyond *= 4) {
      const end = Math.min(size, Math.max(start, likelyEnd) + beyond);
      yield* download(start, end);
      start = end;
    }
  }

  return {
    path: shown(entry.path),
    size,
    head: () => (head ??= readHead()),
    bytes,
    gunzipped: () => download(0, size, true),
    ranges,
  };
}

/** `undefined` if there is no such file. */
export function statFile(path: string, { stores, checkAlive }: Access): FileEntry | undefined {
  if (systemOf(path) !== 'local') return ioThread().call(checkAlive, 'stat', stores, path);
  const stats = statSync(path, { throwIfNoEntry: false });
  return stats && { path, size: stats.size };
}

export function bufferOf({ buffer, byteOffset, byteLength }: Uint8Array): Buffer {
  return Buffer.from(buffer, byteOffset, byteLength);
}
