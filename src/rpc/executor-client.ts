// Calls to an executor over gRPC: the driver's link, and other executors' fetches.
import { type ChannelOptions, Client } from '@grpc/grpc-js';
import { authorization, channelCredentials, channelOptions, type Credentials } from './credentials';
import { DRIVER_MESSAGES, EXECUTOR_MESSAGES, EXECUTOR_SERVICE, type FetchReply } from './executor-service';
import { type Fetcher, type LinkToExecutor, NO_BYTES } from './messages';
import { StreamLink } from './stream-link';

/** A peer that stays silent this long after a ping fails the fetch. The driver usually notices sooner. */
const PEER_KEEPALIVE: ChannelOptions = { 'grpc.keepalive_time_ms': 15_000, 'grpc.keepalive_timeout_ms': 45_000 };

function dial(address: string, credentials: Credentials, options?: ChannelOptions): Client {
  return new Client(address, channelCredentials(credentials), { ...channelOptions(credentials), ...options });
}

export function connectToExecutor(address: string, credentials: Credentials): LinkToExecutor {
  const { path, requestSerialize, responseDeserialize } = EXECUTOR_SERVICE.attach;
  const client = dial(address, credentials);
  const call = client.makeBidiStreamRequest(path, requestSerialize, responseDeserialize, authorization(credentials));
  return new StreamLink(call, DRIVER_MESSAGES, EXECUTOR_MESSAGES, () => {
    call.cancel();
    client.close();
  });
}

/** Keeps one connection to each peer. */
export function createFetcher(credentials: Credentials): Fetcher {
  const { path, requestSerialize, responseDeserialize } = EXECUTOR_SERVICE.fetch;
  const clients = new Map<string, Client>();
  return (address, blocks, slice) => {
    const client = clients.get(address) ?? dial(address, credentials, PEER_KEEPALIVE);
    clients.set(address, client);
    const request = { blocks, slice };
    const call = client.makeServerStreamRequest(
      path,
      requestSerialize,
      responseDeserialize,
      request,
      authorization(credentials),
    );
    // Kept for the reader: a stream that nobody is reading yet must not throw, and one that failed must not look ended.
    let failure: Error | undefined;
    call.on('error', (error) => (failure = error));
    const replies = call[Symbol.asyncIterator]() as AsyncIterator<FetchReply>;
    let unread: Uint8Array = NO_BYTES;
    const next = async (): Promise<FetchReply> => {
      const reply = failure ? undefined : await replies.next();
      if (!reply || reply.done) throw failure ?? new Error('the reply ended too soon');
      unread = reply.value.data;
      return reply.value;
    };
    let first: Promise<FetchReply> | undefined;
    return {
      lengths: async () => (await (first ??= next())).lengths,
      async read(limit) {
        while (unread.length === 0) await next();
        const bytes = unread.subarray(0, limit);
        unread = unread.subarray(bytes.length);
        return bytes;
      },
      cancel: () => call.cancel(),
    };
  };
}
