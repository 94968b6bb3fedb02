// Reads what a ByteWriter wrote, and refuses to read past the end.
import { ChertError } from '../core/errors';
import type { TypedArrayType } from './byte-writer';

export function corrupt(why: string): ChertError {
  return new ChertError('CORRUPT_DATA', `Stored records are damaged: ${why}.`);
}

export class ByteReader {
  private readonly bytes: Buffer;
  position = 0;

  constructor(bytes: Uint8Array) {
    const aligned = bytes.byteOffset % 8 === 0 ? bytes : new Uint8Array(bytes);
    this.bytes = Buffer.from(aligned.buffer, aligned.byteOffset, aligned.length);
  }

  private take(count: number): number {
    const at = this.position;
    this.position += count;
    if (!(this.position <= this.bytes.length)) throw corrupt('they end too soon');
    return at;
  }

  byte(): number {
    return this.bytes[this.take(1)];
  }

  varint(): number {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = this.byte();
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
  }

  float(): number {
    return this.bytes.readDoubleLE(this.take(8));
  }

  /** A copy, with an ArrayBuffer of its own. */
  raw(count: number): Uint8Array<ArrayBuffer> {
    return new Uint8Array(this.bytes.subarray(this.take(count), this.position));
  }

  string(): string {
    const header = this.varint();
    const wide = header % 2 === 1;
    const at = this.take(wide ? header - 1 : header / 2);
    return this.bytes.toString(wide ? 'utf16le' : 'latin1', at, this.position);
  }

  /** A view of the bytes, not a copy. */
  array<T>(type: TypedArrayType<T>, count: number): T {
    this.take(-this.position & 7);
    const at = this.take(count * type.BYTES_PER_ELEMENT);
    return new type(this.bytes.buffer as ArrayBuffer, this.bytes.byteOffset + at, count);
  }
}
