// A growable buffer to encode into. Numbers are little-endian.

const NOT_LATIN1 = /[\u0100-\uffff]/;

export function isLatin1(text: string): boolean {
  return !NOT_LATIN1.test(text);
}

export class ByteWriter {
  /** Replaced when it grows. Starts at offset 0 of its ArrayBuffer, so aligned positions can be viewed as typed arrays. */
  bytes = Buffer.allocUnsafeSlow(1024);
  length = 0;

  /** Claims the next `count` bytes and gives their position. */
  claim(count: number): number {
    const at = this.length;
    this.length += count;
    if (this.length > this.bytes.length) {
      const grown = Buffer.allocUnsafeSlow(Math.max(this.length, this.bytes.length * 2));
      this.bytes.copy(grown, 0, 0, at);
      this.bytes = grown;
    }
    return at;
  }

  byte(value: number): void {
    const at = this.claim(1);
    this.bytes[at] = value;
  }

  varint(value: number): void {
    for (; value > 127; value = Math.floor(value / 128)) this.byte((value % 128) | 128);
    this.byte(value);
  }

  float(value: number): void {
    const at = this.claim(8);
    // NaN has many bit patterns, and equal records must give equal checksums.
    this.bytes.writeDoubleLE(Number.isNaN(value) ? NaN : value, at);
  }

  raw(value: Uint8Array): void {
    const at = this.claim(value.length);
    this.bytes.set(value, at);
  }

  /** One byte or two per code unit: unlike UTF-8 this is a plain copy, and it keeps lone surrogates. */
  string(value: string): void {
    const wide = !isLatin1(value);
    this.varint(value.length * 2 + Number(wide));
    const at = this.claim(wide ? value.length * 2 : value.length);
    if (wide || value.length > 24) this.bytes.write(value, at, wide ? 'utf16le' : 'latin1');
    else for (let i = 0; i < value.length; i++) this.bytes[at + i] = value.charCodeAt(i);
  }

  align(): void {
    while (this.length % 8 !== 0) this.byte(0);
  }

  /** Claims an aligned typed array, which is good until the next write. */
  array<T>(type: TypedArrayType<T>, count: number): T {
    this.align();
    const at = this.claim(count * type.BYTES_PER_ELEMENT);
    return new type(this.bytes.buffer, at, count);
  }

  /** What has been written, as a view that is good until the next write. */
  view(): Buffer {
    return this.bytes.subarray(0, this.length);
  }
}

export interface TypedArrayType<T> {
  new (buffer: ArrayBuffer, byteOffset: number, length: number): T;
  readonly BYTES_PER_ELEMENT: number;
}
