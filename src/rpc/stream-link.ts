// A link over a gRPC stream. Messages sent together travel together, and a large one travels in pieces.
import type { Readable, Writable } from 'node:stream';
import { messageOf } from '../core/errors';
import { type Piece, PIECE_BYTES } from './executor-service';
import type { Link, LinkListener } from './messages';
import type { Codec } from './schema';

/** Writes, and waits while the stream is full. Resolves at once on a stream that has ended. */
async function writeWhenReady(stream: Writable, message: object): Promise<void> {
  if (stream.destroyed || stream.write(message)) return;
  await new Promise<void>((resolve) => {
    const done = (): void => {
      stream.off('drain', done).off('close', done);
      resolve();
    };
    stream.on('drain', done).on('close', done);
  });
}

export class StreamLink<Out, In> implements Link<Out, In> {
  private listener: LinkListener<In> | undefined;
  private outbox: Out[] = [];
  private sending = false;
  private pieces: Uint8Array[] = [];

  constructor(
    private readonly stream: Readable & Writable,
    private readonly outgoing: Codec<readonly Out[]>,
    private readonly incoming: Codec<readonly In[]>,
    private readonly hangUp: () => void,
  ) {}

  listen(listener: LinkListener<In>): void {
    this.listener = listener;
    this.stream.on('data', (piece: Piece) => this.receive(piece));
    this.stream.on('error', (error) => this.lose(messageOf(error)));
    this.stream.on('end', () => this.lose('the connection closed'));
    this.stream.on('close', () => this.lose('the connection closed'));
  }

  send(message: Out): void {
    this.outbox.push(message);
    if (this.sending) return;
    this.sending = true;
    queueMicrotask(() => void this.flush().catch((error) => this.lose(messageOf(error))));
  }

  close(): void {
    this.listener = undefined;
    this.hangUp();
  }

  private async flush(): Promise<void> {
    while (this.listener && this.outbox.length > 0) {
      const bytes = this.outgoing.encode(this.outbox);
      this.outbox = [];
      for (let at = 0; at < bytes.length; at += PIECE_BYTES) {
        const piece: Piece = { data: bytes.subarray(at, at + PIECE_BYTES), last: at + PIECE_BYTES >= bytes.length };
        await writeWhenReady(this.stream, piece);
      }
    }
    this.sending = false;
  }

  private receive({ data, last }: Piece): void {
    this.pieces.push(data);
    if (!last) return this.listener?.progressed?.();
    const bytes = this.pieces.length === 1 ? data : Buffer.concat(this.pieces);
    this.pieces = [];
    for (const message of this.incoming.decode(bytes)) this.listener?.message(message);
  }

  private lose(reason: string): void {
    const { listener } = this;
    if (!listener) return;
    this.close();
    listener.closed(reason);
  }
}
