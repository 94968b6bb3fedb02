// The operator's end of proto/operator.proto.
import { isIPv6 } from 'node:net';
import { promisify } from 'node:util';
import * as grpc from '@grpc/grpc-js';
import { messageOf } from '../core/errors';
import type { Certificate } from './certificates';
import { serverCredentials } from './credentials';
import { callerOf, type Caller, operatorCredentials, OPERATOR, type Report, type Roster } from './operator-protocol';

/** Both methods fail with `UnknownCaller` unless the token is that of the job's current attempt. */
export interface OperatorService {
  /** Resolves to whether the report was stored. */
  report(caller: Caller, report: Report): Promise<boolean>;
  /** Returns a function that stops the watch. */
  watch(caller: Caller, send: (roster: Roster) => void, end: (error: unknown) => void): () => void;
}

/** Says the same of a wrong token as of a job that doesn't exist. */
export class UnknownCaller extends Error {
  constructor() {
    super('The token is not that of a running job of this name.');
  }
}

export async function serveOperator(
  service: OperatorService,
  { host, port, cert, key }: { host: string; port: number } & Certificate,
): Promise<{ close(): void }> {
  // Pings clear away the streams of drivers whose node has vanished.
  const server = new grpc.Server({
    'grpc.keepalive_time_ms': 300_000,
    'grpc.keepalive_timeout_ms': 300_000,
    'grpc.max_receive_message_length': 4096,
  });
  server.addService(OPERATOR, {
    Tell(call: grpc.ServerUnaryCall<Report, object>, answer: grpc.sendUnaryData<object>) {
      service.report(callerOf(call.metadata), call.request).then(
        (stored) => answer(stored ? null : { code: grpc.status.ABORTED, details: 'The job changed meanwhile.' }, {}),
        (error) => answer(statusOf(error)),
      );
    },
    Watch(call: grpc.ServerWritableStream<object, Roster>) {
      let stop: (() => void) | undefined;
      const end = (error: unknown): void => {
        stop?.();
        call.emit('error', statusOf(error));
      };
      try {
        stop = service.watch(callerOf(call.metadata), (roster) => call.write(roster), end);
        call.on('close', stop);
      } catch (error) {
        end(error);
      }
    },
  });
  const credentials = serverCredentials(operatorCredentials({ cert, key }));
  await promisify(server.bindAsync.bind(server))(`${isIPv6(host) ? `[${host}]` : host}:${port}`, credentials);
  return { close: () => server.forceShutdown() };
}

function statusOf(error: unknown): Partial<grpc.StatusObject> {
  return {
    code: error instanceof UnknownCaller ? grpc.status.UNAUTHENTICATED : grpc.status.UNAVAILABLE,
    details: messageOf(error),
  };
}
