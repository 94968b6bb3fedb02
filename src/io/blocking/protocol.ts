// What a task thread and its I/O thread say to each other.
import type { MessagePort } from 'node:worker_threads';
import type { ErrorCode } from '../../core/errors';

/** Cells of the shared `signals`. Both count up. */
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
