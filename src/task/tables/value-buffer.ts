// A growing column of the values that an operator holds. Those that arrive encoded stay so until they are gathered.
//
// A million objects are several million things for the collector to copy and mark. Encoded, they are a few for each batch.
import type { Column, EncodedRecords, PairBatch } from '../../codec/batch';
import { estimateItems, estimateSize } from '../../codec/size-estimate';
import { ColumnBuffer } from './column-buffer';

/** In place of a batch's number, says that a value is among the decoded ones. */
const DECODED = -1;

export class ValueBuffer {
  length = 0;
  touched = 0;
  private readonly decoded = new ColumnBuffer();
  private batches: EncodedRecords[] = [];
  /** Two integers for each row: its batch, and where it is there. It stays empty until an encoded batch comes. */
  private readonly locations = new ColumnBuffer();
  /** By row, whether `gatherAndKeep` has decoded it once. No row may be added after that. */
  private asked: Uint8Array | undefined;
  private decodedBytes = 0;
  private encodedBytes = 0;
  private encodedBytesOnceDecoded = 0;

  get hasEncoded(): boolean {
    return this.batches.length > 0;
  }

  add(batch: PairBatch): void {
    const { encoded } = batch;
    if (encoded) {
      if (!this.hasEncoded) this.locate(DECODED, this.length, (row) => row);
      this.encodedBytes += encoded.retain();
      const { starts } = encoded;
      this.encodedBytesOnceDecoded += estimateSize(encoded.recordAt(starts[starts.length >>> 1])) * starts.length;
      this.locate(this.batches.push(encoded) - 1, batch.keys.length, (row) => encoded.starts[row]);
    } else {
      const first = this.decoded.length;
      if (this.hasEncoded) this.locate(DECODED, batch.keys.length, (row) => first + row);
      this.decoded.pushAll(batch.values);
      this.decodedBytes += estimateItems(batch.values);
    }
    this.length += batch.keys.length;
  }

  bytes(): number {
    return (this.decoded.numbers?.byteLength ?? this.decodedBytes) + this.encodedBytes + this.locations.bytes();
  }

  /** What `bytes` would be if every value were decoded. */
  bytesOnceDecoded(): number {
    return this.bytes() + Math.max(0, this.encodedBytesOnceDecoded - this.encodedBytes);
  }

  /** Like `gather`, for rows that may be asked for many times. A value is decoded at most twice, and then kept. */
  gatherAndKeep(rows: Uint32Array): Column {
    const values = this.gather(rows);
    if (!this.hasEncoded) return values;
    const locations = this.locations.integers as Int32Array;
    const asked = (this.asked ??= new Uint8Array(this.length));
    for (let i = 0; i < rows.length; i++) {
      const row = rows[i];
      if (locations[row * 2] === DECODED || asked[row]++ === 0) continue;
      locations[row * 2] = DECODED;
      locations[row * 2 + 1] = this.decoded.length;
      this.decoded.push(values[i]);
    }
    return values;
  }

  /** An encoded value is decoded anew each time. */
  gather(rows: Uint32Array): Column {
    if (!this.hasEncoded) return this.decoded.gather(rows);
    const { batches } = this;
    const { cells } = this.decoded;
    const locations = this.locations.integers as Int32Array;
    // First the records' first words alone, so that their cache misses overlap.
    let touched = 0;
    for (let i = 0; i < rows.length; i++) {
      const batch = locations[rows[i] * 2];
      if (batch !== DECODED) touched |= batches[batch].touch(locations[rows[i] * 2 + 1]);
    }
    this.touched = touched;
    const values = new Array<unknown>(rows.length);
    for (let i = 0; i < rows.length; i++) {
      const batch = locations[rows[i] * 2];
      const at = locations[rows[i] * 2 + 1];
      values[i] = batch === DECODED ? cells[at] : batches[batch].recordAt(at);
    }
    return values;
  }

  slice(from: number, to: number): Column {
    if (!this.hasEncoded) return this.decoded.slice(from, to);
    return this.gather(new Uint32Array(to - from).map((_, i) => from + i));
  }

  clear(): void {
    this.decoded.clear();
    this.locations.clear();
    this.batches = [];
    this.length = this.decodedBytes = this.encodedBytes = this.encodedBytesOnceDecoded = 0;
    this.asked = undefined;
  }

  private locate(batch: number, count: number, positionOf: (row: number) => number): void {
    const locations = new Int32Array(count * 2);
    for (let row = 0; row < count; row++) {
      locations[row * 2] = batch;
      locations[row * 2 + 1] = positionOf(row);
    }
    this.locations.pushAll(locations);
  }
}
