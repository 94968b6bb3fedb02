// Decodes columns. Every call builds new objects, so changing a record never changes what is stored.
import type { Column } from './batch';
import { type ByteReader, corrupt } from './byte-reader';
import type { ClassTable } from './class-table';
import { cutStrings } from './cut-strings';
import { RowReader } from './row-reader';
import { joinLists, joinObjects, joinTuples } from './shapes';
import { ColumnTag } from './tags';
import { ValueReader } from './value-reader';

function times<T>(count: number, make: (index: number) => T): T[] {
  const made: T[] = [];
  for (let i = 0; i < count; i++) made.push(make(i));
  return made;
}

export interface StringSource {
  readonly text: string;
  /** String `i` runs from `offsets[i]` to `offsets[i + 1]`. */
  readonly offsets: Uint32Array;
}

let latest: (StringSource & { readonly strings: Column }) | undefined;

/** What a column of strings was cut from, if it is the last that was decoded, as a batch's values are. */
export function sourceOfStrings(column: Column): StringSource | undefined {
  return column === latest?.strings ? latest : undefined;
}

export class ColumnReader {
  constructor(
    private readonly input: ByteReader,
    private readonly classes: ClassTable,
  ) {}

  /** Leaves a column in the row encoding as it is. */
  readLazily(count: number): Column | RowReader {
    const tag: ColumnTag = this.input.byte();
    return tag === ColumnTag.Rows ? this.rows(count) : this.read(count, tag);
  }

  read(count: number, tag: ColumnTag = this.input.byte()): Column {
    const { input } = this;
    switch (tag) {
      case ColumnTag.Rows:
        return this.rows(count).all();
      case ColumnTag.Values: {
        const reader = new ValueReader(input, this.classes);
        return times(count, () => reader.record());
      }
      case ColumnTag.Int32:
        return input.array(Int32Array, count);
      case ColumnTag.Float64:
        return input.array(Float64Array, count);
      case ColumnTag.BigInt64:
        return input.array(BigInt64Array, count);
      case ColumnTag.Boolean: {
        const cells = input.array(Uint8Array, count);
        return times(count, (i) => cells[i] === 1);
      }
      case ColumnTag.Date: {
        const cells = input.array(Float64Array, count);
        return times(count, (i) => new Date(cells[i]));
      }
      case ColumnTag.String:
        return this.strings(count);
      case ColumnTag.Tuple:
        return joinTuples(this.columns(input.varint(), count), count);
      case ColumnTag.List:
        return this.lists(count);
      case ColumnTag.Object:
        return this.objects(count);
      case ColumnTag.Nullable:
        return this.nullable(count);
      default:
        throw corrupt(`a column has the unknown tag ${String(tag)}`);
    }
  }

  private rows(count: number): RowReader {
    return new RowReader(this.input, count, this.classes, (general) => this.read(general));
  }

  private columns(width: number, count: number): Column[] {
    return times(width, () => this.read(count));
  }

  /** Reads `count` lengths as the `count + 1` offsets at which the items start and end. */
  private offsets(count: number): Uint32Array {
    const offsets = new Uint32Array(count + 1);
    for (let i = 0; i < count; i++) offsets[i + 1] = offsets[i] + this.input.varint();
    return offsets;
  }

  private strings(count: number): string[] {
    const offsets = this.offsets(count);
    const text = this.input.string();
    const strings = cutStrings(text, offsets);
    latest = { strings, text, offsets };
    return strings;
  }

  private lists(count: number): unknown[][] {
    const offsets = this.offsets(count);
    return joinLists(this.read(offsets[count]), offsets);
  }

  private objects(count: number): unknown[] {
    const classKey = this.input.string();
    const prototype = classKey === '' ? Object.prototype : this.classes.prototypeOf(classKey);
    const keys = times(this.input.varint(), () => this.input.string());
    return joinObjects(this.columns(keys.length, count), count, keys, prototype);
  }

  private nullable(count: number): unknown[] {
    const marks = this.input.array(Uint8Array, count);
    const present = this.read(marks.reduce((total, mark) => (mark === 0 ? total + 1 : total), 0));
    let next = 0;
    return times(count, (i) => (marks[i] === 0 ? present[next++] : marks[i] === 1 ? null : undefined));
  }
}
