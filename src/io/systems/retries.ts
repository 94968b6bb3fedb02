// Tries requests again after growing pauses, and resumes downloads that break.
import type { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { ChertError } from '../../core/errors';
import type { Stores } from '../../plan/stores';
import { changedWhileRead, storeFailure } from '../file-system';
import { shown } from '../paths';

const FIRST_PAUSE_MS = 100;
const MAX_PAUSE_MS = 20_000;

/** A temporary failure. The server may have said how long to wait before a retry. */
export class Busy extends Error {
  constructor(
    message: string,
    readonly pauseMs = 0,
  ) {
    super(message);
  }
}

/** The pause is partly random, so that tasks which were refused together don't retry together. */
export function pauseMs(failures: number, atLeast = 0): number {
  const full = FIRST_PAUSE_MS * 2 ** (failures - 1);
  return Math.min(MAX_PAUSE_MS, Math.max(atLeast, (full * (1 + Math.random())) / 2));
}

export function pause(failures: number, atLeast = 0): Promise<void> {
  return sleep(pauseMs(failures, atLeast));
}

/** A `ChertError` is not retried. Any other error is assumed to be a network error. */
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

export interface Body {
  readonly body: Readable;
  /** The file offset at which the body starts. */
  readonly from: number;
  /** Set if the server sent a whole file without saying how long it is. The body is then read to its end to find out. */
  readonly expectedLength?: number;
}

export interface Download {
  readonly path: string;
  readonly start: number;
  readonly end: number;
  /** Requests the bytes from `position`, with its own retries. The body may start earlier. */
  open(position: number): Promise<Body>;
}

/** Any progress resets the count of failures, so a long download survives any number of broken connections. */
export async function* resuming(stores: Stores, download: Download): AsyncGenerator<Uint8Array, void> {
  const { path, end } = download;
  for (let position = download.start, failures = 0; position < end;) {
    const asked = position;
    const { body, from, expectedLength } = await download.open(position);
    try {
      if (from > position) throw storeFailure('read', path, `the server sent byte ${from} when asked for ${position}`);
      let at = from;
      for await (const chunk of withinTimeout(body, stores['io.timeout'])) {
        const wanted = chunk.subarray(Math.max(0, position - at), Math.max(0, end - at));
        at += chunk.length;
        if (expectedLength !== undefined && at > expectedLength) throw servedOtherwise(path);
        if (wanted.length === 0 && at >= end && expectedLength === undefined) return;
        if (wanted.length === 0) continue;
        position += wanted.length;
        failures = 0;
        yield wanted;
      }
      if (expectedLength !== undefined && at < expectedLength) throw servedOtherwise(path);
      if (end === Infinity) return;
      if (position === asked) throw changedWhileRead(path);
    } catch (error) {
      if (error instanceof ChertError || ++failures >= stores['io.maxAttempts'])
        throw storeFailure('read', path, error);
      await pause(failures);
    } finally {
      body.destroy();
    }
  }
}

export function servedOtherwise(path: string): ChertError {
  const message = `${shown(path)} was sent whole when a range was asked for, and not at the size that was listed. Either it changed, or the server unpacks it: then store it without Content-Encoding: gzip.`;
  return new ChertError('BAD_INPUT', message);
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
