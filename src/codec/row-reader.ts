// Decodes the row encoding, one record at a time and in any order. row-writer.ts describes the format.
import { type ByteReader, corrupt } from './byte-reader';
import type { Column, EncodedRecords } from './batch';
import type { ClassTable } from './class-table';
import { cutShared } from './cut-strings';
import { type ObjectShape, shapeNamed, type ValueSource } from './object-shapes';
import { estimateItems } from './size-estimate';
import { CONSTANTS, ROW_TAG_BITS, RowTag } from './tags';

const TAG_MASK = (1 << ROW_TAG_BITS) - 1;
/** Roughly what a reader's own objects take, and what each of its shapes does. */
const READER_BYTES = 768;
const SHAPE_BYTES = 128;

export class RowReader implements EncodedRecords, ValueSource {
  starts: Int32Array;
  private words: Int32Array;
  private floats: Float64Array;
  private readonly text: string;
  readonly textBytes: number;
  private readonly shapes: ObjectShape[] = [];
  private readonly prototypes: object[] = [];
  private readonly general: Column;
  /** The next word, and the next character of the text. */
  private at = 0;
  private textAt = 0;
  private sharesStrings = false;

  /** `readColumn` reads the column that follows, which holds the records in the general encoding. */
  constructor(input: ByteReader, count: number, classes: ClassTable, readColumn: (count: number) => Column) {
    for (let left = input.varint(); left > 0; left--) {
      const classKey = input.string();
      this.prototypes.push(classKey === '' ? Object.prototype : classes.prototypeOf(classKey));
      this.shapes.push(shapeNamed(classKey, input.string()));
    }
    this.starts = input.array(Int32Array, count);
    this.words = input.array(Int32Array, input.varint());
    this.floats = floatsOver(this.words);
    const before = input.position;
    this.text = input.string();
    this.textBytes = input.position - before;
    this.general = readColumn(input.varint());
  }

  all(toKeep = false): unknown[] {
    const { starts } = this;
    this.sharesStrings = toKeep;
    const records = new Array<unknown>(starts.length);
    for (let row = 0; row < records.length; row++) records[row] = this.recordAt(starts[row]);
    return records;
  }

  recordAt(start: number): unknown {
    this.textAt = this.words[start];
    this.at = start + 1;
    return this.value();
  }

  touch(start: number): number {
    return this.words[start];
  }

  retain(): number {
    this.starts = this.starts.slice();
    this.words = this.words.slice();
    this.floats = floatsOver(this.words);
    const own = READER_BYTES + this.shapes.length * SHAPE_BYTES + estimateItems(this.general);
    return own + this.starts.byteLength + this.words.byteLength + this.textBytes;
  }

  value(): unknown {
    const word = this.words[this.at++];
    const payload = word >> ROW_TAG_BITS;
    const tag: RowTag = word & TAG_MASK;
    if (tag === RowTag.String && !this.sharesStrings) return this.text.substring(this.textAt, (this.textAt += payload));
    if (tag === RowTag.SmallInteger) return payload;
    return this.other(tag, payload);
  }

  /** Apart from `value`, so that V8 inlines the commonest cases into each shape's code. */
  private other(tag: RowTag, payload: number): unknown {
    switch (tag) {
      case RowTag.Object:
        return this.shapes[payload].build(this, this.prototypes[payload]);
      case RowTag.String:
        return cutShared(this.text, this.textAt, (this.textAt += payload));
      case RowTag.Constant:
        return CONSTANTS[payload];
      case RowTag.Integer:
        return this.words[this.at++];
      case RowTag.Float:
        return this.floats[this.takeFloats(1)];
      case RowTag.Date:
        return new Date(this.floats[this.takeFloats(1)]);
      case RowTag.BigInt: {
        const at = this.takeFloats(1) * 2;
        return (BigInt(this.words[at + 1]) << 32n) | BigInt(this.words[at] >>> 0);
      }
      case RowTag.List:
        return this.list(payload);
      case RowTag.IntegerList:
        return this.integers(payload);
      case RowTag.FloatList:
        return this.fractions(payload);
      case RowTag.General:
        return this.general[payload];
      default:
        throw corrupt(`a row has the unknown tag ${tag}`);
    }
  }

  // Each kind of list is made in a place of its own, so that V8 stores the numbers of the last two unboxed.
  private list(length: number): unknown[] {
    const list = new Array<unknown>(length);
    for (let i = 0; i < length; i++) list[i] = this.value();
    return list;
  }

  private integers(length: number): number[] {
    const { words, at } = this;
    const list = new Array<number>(length);
    for (let i = 0; i < length; i++) list[i] = words[at + i];
    this.at += length;
    return list;
  }

  private fractions(length: number): number[] {
    const { floats } = this;
    const at = this.takeFloats(length);
    const list = new Array<number>(length);
    for (let i = 0; i < length; i++) list[i] = floats[at + i];
    return list;
  }

  /** Moves past `count` floats, and gives the index of the first in `floats`. */
  private takeFloats(count: number): number {
    const first = (this.at + 1) >>> 1;
    this.at = (first + count) * 2;
    return first;
  }
}

function floatsOver(words: Int32Array): Float64Array {
  return new Float64Array(words.buffer, words.byteOffset, words.length >>> 1);
}
