// The row encoding, for records like those of JSON: nested, with optional fields, and of several shapes in one batch.
//
//   shapes │ where each record starts │ 32-bit words │ the text of all strings │ records in the general encoding
//
// A record is a run of words: where its strings start in the text, and then its values, depth first (see `RowTag`).
// Any one record can be decoded alone, so an operator can hold records encoded until a function needs them.
import type { Column } from './batch';
import type { ByteWriter } from './byte-writer';
import type { ClassTable } from './class-table';
import { isInt32 } from './columns';
import { isOnlyFields } from './object-shapes';
import { ROW_TAG_BITS, RowTag } from './tags';
import { isPlainArray } from './value-writer';

const MAX_DEPTH = 64;
/** The largest payload. It also bounds a column's text, well under V8's longest string. */
const MAX_PAYLOAD = 2 ** (31 - ROW_TAG_BITS) - 1;
/** Among this many objects of one record, a search finds a repeated one sooner than a Set does. */
const MAX_SEARCHED = 32;
/** The writer gives up once this many records, and more than half of all so far, have needed the general encoding. */
const MIN_MISFITS = 4;
const FIRST_WORDS = 1 << 14;
const MAX_KEPT_WORDS = 1 << 22;

/** The keys of an object so far, as a node in the tree of all the shapes that a column has. */
class ShapeNode {
  /** Set once an object has ended here. */
  id = -1;
  private lastKey: string | undefined = undefined;
  private last: ShapeNode | undefined = undefined;
  private children: Map<string, ShapeNode> | undefined = undefined;

  constructor(
    readonly prototype: object,
    readonly parent?: ShapeNode,
    readonly key = '',
  ) {}

  /** Gives `undefined` for a key that the prototype has too, since assigning to it could run a setter. */
  child(key: string): ShapeNode | undefined {
    return key === this.lastKey ? this.last : this.otherChild(key);
  }

  keys(): string[] {
    const keys = this.parent ? [this.key] : [];
    for (let node = this.parent; node?.parent; node = node.parent) keys.push(node.key);
    return keys.reverse();
  }

  private otherChild(key: string): ShapeNode | undefined {
    let child = this.children?.get(key);
    if (!child) {
      if (key in this.prototype) return undefined;
      child = new ShapeNode(this.prototype, this, key);
      if (this.last) (this.children ??= new Map([[this.last.key, this.last]])).set(key, child);
    }
    this.lastKey = key;
    return (this.last = child);
  }
}

/** The words of the last column, to be used again. */
let spareWords: Int32Array | undefined;

/** Writes one column. Each method that takes a value gives `false` if the value needs the general encoding. */
export class RowWriter {
  private words = spareWords ?? new Int32Array(FIRST_WORDS);
  private floats = new Float64Array(this.words.buffer);
  private length = 0;
  private readonly strings: string[] = [];
  private textLength = 0;
  private readonly shapes: ShapeNode[] = [];
  private readonly plain = new ShapeNode(Object.prototype);
  /** By prototype. A class whose instances need the general encoding has `undefined`. */
  private readonly classRoots = new Map<object, ShapeNode | undefined>();
  /** The objects of the current record. */
  private readonly seen: object[] = [];
  private seenCount = 0;
  private readonly seenBeyond = new Set<object>();

  constructor(
    private readonly out: ByteWriter,
    private readonly classes: ClassTable,
  ) {
    spareWords = undefined;
  }

  /** Gives the records that the caller must write next, in the general encoding; or `undefined` if most are such. */
  write(column: Column): unknown[] | undefined {
    const starts = new Int32Array(column.length);
    const general: unknown[] = [];
    let row = 0;
    for (; row < starts.length && !(general.length >= MIN_MISFITS && general.length * 2 > row); row++) {
      starts[row] = this.length;
      if (!this.record(column[row])) this.word(RowTag.General, general.push(column[row]) - 1);
    }
    const fits = general.length * 2 <= row;
    if (fits) this.finish(starts, general.length);
    if (this.words.length <= MAX_KEPT_WORDS) spareWords = this.words;
    return fits ? general : undefined;
  }

  private finish(starts: Int32Array, general: number): void {
    const { out } = this;
    out.varint(this.shapes.length);
    for (const shape of this.shapes) {
      out.string(shape.prototype === Object.prototype ? '' : this.classes.keyOf(shape.prototype));
      out.string(JSON.stringify(shape.keys()));
    }
    out.array(Int32Array, starts.length).set(starts);
    this.claimFloats(0);
    out.varint(this.length);
    out.array(Int32Array, this.length).set(this.words.subarray(0, this.length));
    out.string(this.strings.join(''));
    out.varint(general);
  }

  /** If the record does not fit, only its first word is left. */
  private record(value: unknown): boolean {
    const { textLength } = this;
    const strings = this.strings.length;
    const start = this.claim(1);
    this.words[start] = textLength;
    this.seenCount = 0;
    if (this.seenBeyond.size > 0) this.seenBeyond.clear();
    if (this.value(value, 0)) return true;
    this.length = start + 1;
    this.textLength = textLength;
    this.strings.length = strings;
    return false;
  }

  private value(value: unknown, depth: number): boolean {
    if (typeof value === 'string') {
      this.strings.push(value);
      this.word(RowTag.String, value.length);
      return (this.textLength += value.length) <= MAX_PAYLOAD;
    }
    if (typeof value === 'number') this.number(value);
    else if (value === null || value === undefined) this.word(RowTag.Constant, value === null ? 1 : 0);
    else if (typeof value === 'boolean') this.word(RowTag.Constant, value ? 3 : 2);
    else if (typeof value === 'object') return depth < MAX_DEPTH && this.isNew(value) && this.object(value, depth + 1);
    else return typeof value === 'bigint' && this.bigint(value);
    return true;
  }

  private number(value: number): void {
    if (!isInt32(value)) return this.float(RowTag.Float, value);
    if (Math.abs(value) <= MAX_PAYLOAD) return this.word(RowTag.SmallInteger, value);
    this.word(RowTag.Integer, 0);
    const at = this.claim(1);
    this.words[at] = value;
  }

  private float(tag: RowTag, value: number): void {
    this.word(tag, 0);
    const at = this.claimFloats(1);
    // NaN has many bit patterns, and equal records must give equal checksums.
    this.floats[at] = Number.isNaN(value) ? NaN : value;
  }

  private bigint(value: bigint): boolean {
    this.word(RowTag.BigInt, 0);
    const at = this.claimFloats(1) * 2;
    this.words[at] = Number(BigInt.asIntN(32, value));
    this.words[at + 1] = Number(BigInt.asIntN(32, value >> 32n));
    return BigInt.asIntN(64, value) === value;
  }

  /** Only the general encoding keeps a cycle, or an object that a record holds twice. */
  private isNew(value: object): boolean {
    const { seen, seenCount, seenBeyond } = this;
    for (let i = 0; i < seenCount; i++) if (seen[i] === value) return false;
    if (seenCount === MAX_SEARCHED) return seenBeyond.size < seenBeyond.add(value).size;
    seen[this.seenCount++] = value;
    return true;
  }

  private object(value: object, depth: number): boolean {
    if (Array.isArray(value)) return isPlainArray(value) && value.length <= MAX_PAYLOAD && this.list(value, depth);
    const prototype = Object.getPrototypeOf(value) as object | null;
    if (prototype === Object.prototype) return this.fields(value, this.plain, depth);
    if (prototype === Date.prototype) return this.date(value as Date);
    if (prototype === null) return false;
    if (!this.classRoots.has(prototype))
      this.classRoots.set(prototype, isOnlyFields(value) ? new ShapeNode(prototype) : undefined);
    const root = this.classRoots.get(prototype);
    return root !== undefined && this.fields(value, root, depth);
  }

  private date(value: Date): boolean {
    for (const _ in value) return false; // It has fields too, as a timestamp with nanoseconds does.
    this.float(RowTag.Date, value.getTime());
    return true;
  }

  private fields(value: object, root: ShapeNode, depth: number): boolean {
    const at = this.claim(1);
    let shape: ShapeNode | undefined = root;
    let count = 0;
    for (const key in value) {
      // V8 removes this very call from a loop over keys, and not `Object.hasOwn`.
      if (!Object.prototype.hasOwnProperty.call(value, key)) continue;
      shape = shape.child(key);
      if (shape === undefined || !this.value(value[key as keyof object], depth)) return false;
      count++;
    }
    if (Object.getOwnPropertyNames(value).length !== count || Object.getOwnPropertySymbols(value).length > 0)
      return false;
    if (shape.id < 0) shape.id = this.shapes.push(shape) - 1;
    this.words[at] = (shape.id << ROW_TAG_BITS) | RowTag.Object;
    return true;
  }

  private list(list: unknown[], depth: number): boolean {
    const { length } = list;
    if (length > 0 && typeof list[0] === 'number' && this.numbers(list)) return true;
    this.word(RowTag.List, length);
    for (let i = 0; i < length; i++) {
      const item = list[i];
      if ((item === undefined && !(i in list)) || !this.value(item, depth)) return false;
    }
    return true;
  }

  /** Writes nothing unless every item is a number. */
  private numbers(list: unknown[]): boolean {
    let integers = true;
    for (let i = 0; i < list.length; i++) {
      if (typeof list[i] !== 'number') return false;
      integers &&= isInt32(list[i]);
    }
    this.word(integers ? RowTag.IntegerList : RowTag.FloatList, list.length);
    const at = integers ? this.claim(list.length) : this.claimFloats(list.length);
    const { words, floats } = this;
    for (let i = 0; i < list.length; i++) {
      const item = list[i] as number;
      if (integers) words[at + i] = item;
      else floats[at + i] = Number.isNaN(item) ? NaN : item;
    }
    return true;
  }

  private word(tag: RowTag, payload: number): void {
    const at = this.claim(1);
    this.words[at] = (payload << ROW_TAG_BITS) | tag;
  }

  /** Claims room for `count` floats at the next even word, and gives their index in `floats`. */
  private claimFloats(count: number): number {
    if (this.length % 2 === 1) this.word(RowTag.Constant, 0);
    return this.claim(count * 2) >>> 1;
  }

  /** Claims the next `count` words and gives their position. It may replace `words` and `floats`. */
  private claim(count: number): number {
    const at = this.length;
    this.length = at + count;
    if (this.length > this.words.length) this.grow();
    return at;
  }

  private grow(): void {
    const grown = new Int32Array(this.length * 2);
    grown.set(this.words);
    this.words = grown;
    this.floats = new Float64Array(grown.buffer);
  }
}
