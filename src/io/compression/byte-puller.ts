// Lets a decoder take bytes as it needs them from a file that arrives in chunks.

export class BytePuller {
  private readonly chunks: Iterator<Buffer>;
  private chunk: Buffer = Buffer.alloc(0);
  private at = 0;

  /** Close it after use. */
  constructor(chunks: Iterable<Buffer>) {
    this.chunks = chunks[Symbol.iterator]();
  }

  hasMore(): boolean {
    while (this.at === this.chunk.length) {
      const next = this.chunks.next();
      if (next.done) return false;
      [this.chunk, this.at] = [next.value, 0];
    }
    return true;
  }

  readByte(): number {
    if (!this.hasMore()) throw cutShort();
    return this.chunk[this.at++];
  }

  read(into: Buffer, offset: number, length: number): number {
    for (const piece of this.pieces(length)) offset += piece.copy(into, offset);
    return length;
  }

  /** A copy of the next `length` bytes. */
  take(length: number): Buffer {
    const bytes = Buffer.allocUnsafe(length);
    this.read(bytes, 0, length);
    return bytes;
  }

  /** The next `length` bytes, without a copy. Each piece is good until the next is asked for. */
  *pieces(length: number): Generator<Buffer, void> {
    while (length > 0) {
      if (!this.hasMore()) throw cutShort();
      const piece = this.chunk.subarray(this.at, this.at + length);
      this.at += piece.length;
      length -= piece.length;
      yield piece;
    }
  }

  close(): void {
    this.chunks.return?.();
  }
}

const cutShort = (): Error => new Error('unexpected end of file');
