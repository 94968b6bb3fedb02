// Tries requests again after growing pauses, and resumes downloads that break.
import type { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { ChertError } from '../../core/errors';
import type { Stores } from '../../plan/stores';
import { changedWhileRead, storeFailure } from '../file-system';

const FIRST_PAUSE_MS = 100;
const MAX_PAUSE_MS = 20_000;

/** A failure that may pass, from a server that may have said how long to wait. */
export class Busy extends Error {
  constructor(
    message: string,
    readonly pauseMs = 0,
  ) {
    super(message);
  }
}

/** Partly random, so that tasks which were turned away together don't come back together. */
function pause(failures: number, atLeast = 0): Promise<void> {
  const full = FIRST_PAUSE_MS * 2 ** (failures - 1);
  return sleep(Math.min(MAX_PAUSE_MS, Math.max(atLeast, (full * (1 + Math.random())) / 2)));
}

/** A `ChertError` is final. Any other error is taken to be of the network. */
export async function retrying<T>(stores: Stores, attempt: () => Promise<T>): Promise<T> {
  for (let failures = 1; ; failures++) {
    try {
      return await attempt();
    } catch (error) {
      if (error instanceof ChertError || failures >= stores['io.maxAttempts']) throw error;
      await pause(failures, error instanceof Busy ? error.pauseMs : 0);
    }
  }
}

export interface Download {
  readonly path: string;
  readonly start: number;
  readonly end: number;
  /** Asks for the bytes from `position`, with retries of its own. The body may start earlier, at `from`. */
  open(position: number): Promise<{ body: Readable; from: number }>;
}

/** Progress clears the count of failures, so a long download survives any number of breaks. */
export async function* resuming(stores: Stores, download: Download): AsyncGenerator<Uint8Array, void> {
  const { path, end } = download;
  for (let position = download.start, failures = 0; position < end;) {
    const { body, from } = await download.open(position);
    try {
      let at = from;
      for await (const chunk of withinTimeout(body, stores['io.timeout'])) {
        const wanted = chunk.subarray(Math.max(0, position - at), Math.max(0, end - at));
        at += chunk.length;
        if (wanted.length === 0 && at >= end) return;
        if (wanted.length === 0) continue;
        position += wanted.length;
        failures = 0;
        yield wanted;
      }
      if (end === Infinity) return;
      if (position < end && position === Math.max(from, download.start)) throw changedWhileRead(path);
    } catch (error) {
      if (error instanceof ChertError || ++failures >= stores['io.maxAttempts'])
        throw storeFailure('read', path, error);
      await pause(failures);
    } finally {
      body.destroy();
    }
  }
}

/** Only time spent waiting for the server counts, not the time that the consumer takes. */
async function* withinTimeout(body: Readable, ms: number): AsyncGenerator<Buffer, void> {
  const start = (): NodeJS.Timeout => setTimeout(() => body.destroy(new Error(`no data came for ${ms} ms`)), ms);
  let timer = start();
  try {
    for await (const chunk of body) {
      clearTimeout(timer);
      yield chunk as Buffer;
      timer = start();
    }
  } finally {
    clearTimeout(timer);
  }
}
