// Calls to an executor over gRPC: the driver's link, and other executors' fetches.
import { type ChannelOptions, Client } from '@grpc/grpc-js';
import { authorization, channelCredentials, channelOptions, type Credentials } from './credentials';
import { DRIVER_MESSAGES, EXECUTOR_MESSAGES, EXECUTOR_SERVICE, type FetchReply, PIECE_BYTES } from './executor-service';
import { type Fetcher, type LinkToExecutor, NO_BYTES } from './messages';
import { StreamLink } from './stream-link';

/** A gRPC stream holds this many messages beside its flow-control window. */
const MESSAGES_BUFFERED = 16;
const MIN_PIECE_BYTES = 2 ** 14;
const MIN_WINDOW_BITS = 16;
const MAX_WINDOW_BITS = 23;

const clamp = (value: number, least: number, most: number): number =>
  Math.min(most, Math.max(least, Math.floor(value)));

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

/** Keeps connections open. A window belongs to a connection, so a peer gets one for each size of window. */
export function createFetcher(credentials: Credentials): Fetcher {
  const { path, requestSerialize, responseDeserialize } = EXECUTOR_SERVICE.fetch;
  const clients = new Map<string, Client>();
  return (address, blocks, slice, bufferBytes = Infinity) => {
    const window = 2 ** clamp(Math.log2(bufferBytes / 2), MIN_WINDOW_BITS, MAX_WINDOW_BITS);
    const key = `${address} ${window}`;
    const client = clients.get(key) ?? dial(address, credentials, { 'grpc-node.flow_control_window': window });
    clients.set(key, client);
    const request = {
      blocks,
      slice,
      pieceBytes: clamp(bufferBytes / 2 / MESSAGES_BUFFERED, MIN_PIECE_BYTES, PIECE_BYTES),
    };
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
      cancel(hangUp) {
        call.cancel();
        if (hangUp && clients.get(key) === client && clients.delete(key)) client.close();
      },
    };
  };
}
