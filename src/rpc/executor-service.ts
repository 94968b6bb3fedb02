// The Executor service of proto/executor.proto, typed.
import type { DriverMessage, ExecutorMessage } from './messages';
import { Schema } from './schema';

export interface Piece {
  readonly data: Uint8Array;
  readonly last: boolean;
}

export interface FetchRequest {
  readonly blocks: readonly string[];
  readonly slice: number;
  readonly pieceBytes: number;
}

export interface FetchReply {
  readonly lengths: readonly number[];
  readonly data: Uint8Array;
}

/** Large messages are what makes gRPC fast; this stays well under its limit of 4 MiB. */
export const PIECE_BYTES = 2 ** 20;

const schema = new Schema('executor.proto');

export const EXECUTOR_SERVICE = {
  attach: schema.method<Piece, Piece>('Executor', 'Attach'),
  fetch: {
    ...schema.method<FetchRequest, FetchReply>('Executor', 'Fetch'),
    responseSerialize: (encoded: Buffer): Buffer => encoded,
  },
};

export const FETCH_REPLY = schema.codec<Partial<FetchReply>>('FetchReply');
export const DRIVER_MESSAGES = schema.unionCodec<DriverMessage>('DriverMessages');
export const EXECUTOR_MESSAGES = schema.unionCodec<ExecutorMessage>('ExecutorMessages');
