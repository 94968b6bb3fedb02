// The entry point of an I/O thread, which does the asynchronous I/O of one task thread.
import { workerData } from 'node:worker_threads';
import { ChertError, messageOf } from '../../core/errors';
import type { FileEntry } from '../../plan/splits';
import type { Stores } from '../../plan/stores';
import { gunzipped } from '../compression/compression';
import type { Draft, Upload } from '../file-system';
import { fileSystemOf, writableSystemOf } from '../file-systems';
import { inParallel } from '../in-parallel';
import { BEAT, BEAT_MS, type Call, type IoThreadData, REPLIES, type Reply } from './protocol';

const CHUNK_BYTES = 1 << 20;

interface Download {
  readonly chunks: AsyncGenerator<Uint8Array, void>;
  /** The next chunk, which is fetched while the task works on the previous one. */
  ahead: Promise<IteratorResult<Uint8Array, void>>;
}

const { port, signals } = workerData as IoThreadData;
const downloads = new Map<number, Download>();
const uploads = new Map<number, Upload>();
let handles = 0;

const OPERATIONS = {
  stat: (stores: Stores, path: string) => fileSystemOf(path, stores).stat(path),

  open(stores: Stores, file: FileEntry, start: number, end: number, gunzip: boolean): number {
    const bytes = fileSystemOf(file.path, stores).read(file, start, end);
    const chunks = gathered(gunzip ? gunzipped(file.path, bytes) : bytes, CHUNK_BYTES);
    downloads.set(handles, { chunks, ahead: prefetch(chunks) });
    return handles++;
  },

  async next(handle: number): Promise<Uint8Array | undefined> {
    const download = downloads.get(handle) as Download;
    const { value } = await download.ahead;
    download.ahead = prefetch(download.chunks);
    return value ?? undefined;
  },

  close(handle: number): void {
    downloads
      .get(handle)
      ?.chunks.return()
      .catch(() => undefined);
    downloads.delete(handle);
  },

  ranges: (stores: Stores, file: FileEntry, ranges: readonly (readonly [number, number])[]) =>
    inParallel(ranges, async ([start, end]) => {
      const { value } = await gathered(fileSystemOf(file.path, stores).read(file, start, end), Infinity).next();
      return value ?? new Uint8Array(0);
    }),

  async draft(stores: Stores, path: string, scratch: string): Promise<number> {
    const upload = await writableSystemOf(path, stores).draft(path, scratch);
    uploads.set(handles, upload);
    return handles++;
  },

  write: (handle: number, bytes: Uint8Array) => (uploads.get(handle) as Upload).write(bytes),

  async finish(handle: number): Promise<Draft> {
    const draft = await (uploads.get(handle) as Upload).finish();
    uploads.delete(handle);
    return draft;
  },

  async abort(handle: number): Promise<void> {
    const upload = uploads.get(handle);
    uploads.delete(handle);
    await upload?.abort();
  },

  publish: (stores: Stores, draft: Draft) => writableSystemOf(draft.path, stores).publish(draft),
};

export type Operations = typeof OPERATIONS;

function prefetch(chunks: Download['chunks']): Download['ahead'] {
  const next = chunks.next();
  next.catch(() => undefined); // It is reported if the task asks for that chunk.
  return next;
}

/**
 * Joins pieces into chunks of `atLeast` bytes. Each chunk has its own buffer, so it can be transferred to the task
 * thread without a copy.
 */
async function* gathered(pieces: AsyncIterable<Uint8Array>, atLeast: number): AsyncGenerator<Uint8Array, void> {
  let held: Uint8Array[] = [];
  let length = 0;
  const take = (): Uint8Array => {
    const chunk = Buffer.allocUnsafeSlow(length);
    held.reduce((at, piece) => (chunk.set(piece, at), at + piece.length), 0);
    [held, length] = [[], 0];
    return chunk;
  };
  for await (const piece of pieces) {
    held.push(piece);
    length += piece.length;
    if (length >= atLeast) yield take();
  }
  if (length > 0) yield take();
}

async function answer({ serial, name, args }: Call): Promise<void> {
  let reply: Reply;
  try {
    reply = { serial, value: await (OPERATIONS[name as keyof Operations] as (...args: unknown[]) => unknown)(...args) };
  } catch (error) {
    reply = {
      serial,
      failure: { code: error instanceof ChertError ? error.code : 'STORAGE_FAILED', message: messageOf(error) },
    };
  }
  const chunks = [reply.value].flat().filter((value) => value instanceof Uint8Array);
  port.postMessage(
    reply,
    chunks.map(({ buffer }) => buffer as ArrayBuffer),
  );
  Atomics.add(signals, REPLIES, 1);
  Atomics.notify(signals, REPLIES);
}

port.on('message', (call: Call) => void answer(call));
setInterval(() => Atomics.add(signals, BEAT, 1), BEAT_MS);
