// The messages and shared signals between a task thread and its I/O thread.
import type { MessagePort } from 'node:worker_threads';
import type { ErrorCode } from '../../core/errors';

/** Indexes into the shared `signals` array. The cells count replies and heartbeats. */
export const REPLIES = 0;
export const BEAT = 1;
export const BEAT_MS = 1000;

export interface IoThreadData {
  readonly port: MessagePort;
  readonly signals: Int32Array;
}

export interface Call {
  readonly serial: number;
  readonly name: string;
  readonly args: readonly unknown[];
}

export interface Reply {
  readonly serial: number;
  readonly value?: unknown;
  readonly failure?: { readonly code: ErrorCode; readonly message: string };
}
