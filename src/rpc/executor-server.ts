// An executor's gRPC server. It takes one driver, and serves blocks to any process of the job.
import { isIPv6 } from 'node:net';
import { promisify } from 'node:util';
import { type Metadata, Server, type ServerDuplexStream, type ServerWritableStream, status } from '@grpc/grpc-js';
import type { Extent } from '../storage/blocks';
import { type Credentials, isAuthorized, serverCredentials } from './credentials';
import {
  DRIVER_MESSAGES,
  EXECUTOR_MESSAGES,
  EXECUTOR_SERVICE,
  type FetchRequest,
  type Piece,
  PIECE_BYTES,
} from './executor-service';
import { encodeReplies } from './fetch-replies';
import type { LinkToDriver } from './messages';
import { StreamLink } from './stream-link';

export interface ExecutorHandlers {
  attach(link: LinkToDriver): void;
  /** `undefined` if there is no such block. */
  read(block: string, slice: number): Extent[] | undefined;
}

export interface Listening {
  readonly address: string;
  close(): void;
}

type FetchCall = ServerWritableStream<FetchRequest, Buffer>;

interface Call {
  readonly metadata: Metadata;
  emit(event: 'error', status: object): unknown;
}

const SERVER_OPTIONS = {
  'grpc-node.max_session_memory': Number.MAX_SAFE_INTEGER,
  'grpc.enable_channelz': 0,
  // Notices a driver whose machine has vanished. The timeout is long, as the user's code may keep a driver from answering.
  'grpc.keepalive_time_ms': 60_000,
  'grpc.keepalive_timeout_ms': 3_600_000,
};

export async function listenAsExecutor(
  where: { readonly host: string; readonly port: number },
  credentials: Credentials,
  handlers: ExecutorHandlers,
): Promise<Listening> {
  const refuse = (call: Call, code: status, details: string): void => void call.emit('error', { code, details });
  const guarded =
    <C extends Call>(handle: (call: C) => void) =>
    (call: C): void =>
      isAuthorized(call.metadata, credentials)
        ? handle(call)
        : refuse(call, status.UNAUTHENTICATED, "The call does not carry this job's secret.");

  let attached = false;
  const server = new Server(SERVER_OPTIONS);
  server.addService(EXECUTOR_SERVICE, {
    attach: guarded((call: ServerDuplexStream<Piece, Piece>) => {
      if (attached) return refuse(call, status.FAILED_PRECONDITION, 'This executor has a driver already.');
      attached = true;
      handlers.attach(new StreamLink(call, EXECUTOR_MESSAGES, DRIVER_MESSAGES, () => call.end()));
    }),
    fetch: guarded((call: FetchCall) => {
      const slices = call.request.blocks.map((block) => handlers.read(block, call.request.slice));
      sendSlices(call, slices).catch((error: Error) => refuse(call, status.DATA_LOSS, error.message));
    }),
  });
  const host = isIPv6(where.host) ? `[${where.host}]` : where.host;
  const port = await promisify(server.bindAsync.bind(server))(`${host}:${where.port}`, serverCredentials(credentials));
  return { address: `${host}:${port}`, close: () => server.forceShutdown() };
}

async function sendSlices(call: FetchCall, slices: readonly (Extent[] | undefined)[]): Promise<void> {
  // A write to a call that is cancelled meanwhile may never be confirmed.
  let written = (): void => undefined;
  call.once('close', () => written());
  for (const reply of encodeReplies(slices, Math.min(call.request.pieceBytes || PIECE_BYTES, PIECE_BYTES))) {
    await new Promise<void>((resolve) => call.write(reply, (written = resolve)));
    if (call.cancelled || call.destroyed) return;
  }
  call.end();
}
