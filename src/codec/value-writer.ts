// The general encoding: any record, one value at a time. It keeps cycles and shared parts within a record.
import { ChertError } from '../core/errors';
import { preview } from '../core/preview';
import type { ByteWriter } from './byte-writer';
import { type ClassTable, isBuiltInPrototype, prototypeOf } from './class-table';
import { bytesOf, type Fields, kindOf, type ObjectKind } from './object-kind';
import { ERROR_FIELDS, ERROR_TYPES, ValueTag, VIEW_TYPES } from './tags';

/** Low enough that the driver's stack holds the decoder. */
export const MAX_RECORD_DEPTH = 2000;

export class ValueWriter {
  /** Set once any record has held a cycle. */
  sawCycle = false;
  private readonly ids = new Map<object, number>();
  private readonly open: object[] = [];
  private readonly names = new Map<string, number>();

  constructor(
    private readonly out: ByteWriter,
    private readonly classes: ClassTable,
  ) {}

  /** Writes one record. Records share field names, and nothing else. */
  record(value: unknown): void {
    this.value(value);
    if (this.ids.size > 0) this.ids.clear();
  }

  private value(value: unknown): void {
    const { out } = this;
    switch (typeof value) {
      case 'undefined':
        return out.byte(ValueTag.Undefined);
      case 'boolean':
        return out.byte(value ? ValueTag.True : ValueTag.False);
      case 'number': {
        const natural = Object.is(value, value >>> 0);
        out.byte(natural ? ValueTag.Natural : ValueTag.Float);
        return natural ? out.varint(value) : out.float(value);
      }
      case 'string':
        return this.text(ValueTag.String, value);
      case 'bigint':
        return this.text(ValueTag.BigInt, value.toString());
      case 'symbol':
        return this.text(ValueTag.Symbol, Symbol.keyFor(value) ?? refuse(value, 'Use Symbol.for() or a string.'));
      case 'function':
        return refuse(value, 'Records hold data: put a name in the record, and look the function up by it.');
      case 'object':
        return value === null ? out.byte(ValueTag.Null) : this.object(value);
    }
  }

  private text(tag: ValueTag, text: string): void {
    this.out.byte(tag);
    this.out.string(text);
  }

  private object(value: object): void {
    const id = this.ids.get(value);
    if (id !== undefined) {
      this.sawCycle ||= this.open.includes(value);
      this.out.byte(ValueTag.Again);
      return this.out.varint(id);
    }
    this.ids.set(value, this.ids.size);
    if (this.open.push(value) > MAX_RECORD_DEPTH) {
      const message = `A record is nested more than ${MAX_RECORD_DEPTH} levels deep. Hold long chains in arrays.`;
      throw new ChertError('LIMIT_EXCEEDED', message);
    }
    const kind = kindOf(value);
    const prototype = prototypeOf(value);
    const builtIn = builtInName(value, kind);
    if (prototype !== null && builtIn !== 'Buffer' && !isBuiltInPrototype(prototype, builtIn)) {
      this.out.byte(ValueTag.Instance);
      this.name(this.classes.keyOf(prototype));
    }
    this.out.byte(prototype === null && kind === 'Object' ? ValueTag.BareObject : ValueTag[kind]);
    this.contents(value, kind, builtIn);
    if (kind !== 'View') this.fields(value as Fields, kind === 'Array' ? namedKeys(value) : Object.keys(value));
    this.open.pop();
  }

  private contents(value: object, kind: ObjectKind, builtIn: string): void {
    const { out } = this;
    switch (kind) {
      case 'Object':
        return;
      case 'Array': {
        const array = value as unknown[];
        out.varint(array.length);
        for (let i = 0; i < array.length; i++) {
          if (array[i] === undefined && !(i in array)) out.byte(ValueTag.Hole);
          else this.value(array[i]);
        }
        return;
      }
      case 'Map':
        out.varint((value as Map<unknown, unknown>).size);
        return Map.prototype.forEach.call(value, (item, key) => {
          this.value(key);
          this.value(item);
        });
      case 'Set':
        out.varint((value as Set<unknown>).size);
        return Set.prototype.forEach.call(value, (item) => this.value(item));
      case 'Date':
        return out.float((value as Date).getTime());
      case 'RegExp':
        out.string((value as RegExp).source);
        out.string((value as RegExp).flags);
        return out.float((value as RegExp).lastIndex);
      case 'Error':
        this.name(builtIn);
        return this.fields(
          value as Fields,
          ERROR_FIELDS.filter((field) => Object.getOwnPropertyDescriptor(value, field)?.enumerable === false),
        );
      case 'View':
      case 'ArrayBuffer':
        if (kind === 'View') out.byte((VIEW_TYPES as readonly string[]).indexOf(builtIn));
        out.varint((value as ArrayBuffer).byteLength);
        return out.raw(bytesOf(value as ArrayBuffer));
    }
  }

  private fields(value: Fields, keys: readonly string[]): void {
    this.out.varint(keys.length);
    for (const key of keys) {
      this.name(key);
      this.value(value[key]);
    }
  }

  /** A name is spelt out once, after a 0; from then on it is a number. */
  private name(name: string): void {
    const known = this.names.get(name);
    this.out.varint(known ?? 0);
    if (known !== undefined) return;
    this.out.string(name);
    this.names.set(name, this.names.size + 1);
  }
}

function builtInName(value: object, kind: ObjectKind): string {
  if (kind === 'Error') return ERROR_TYPES.find((name) => name === value.constructor?.name) ?? 'Error';
  if (kind !== 'View') return kind;
  return Buffer.isBuffer(value) ? 'Buffer' : (value as Uint8Array)[Symbol.toStringTag];
}

/** Listing an array's keys is slow, so it is done only where names are likely: on a subclass or a regular expression's match. */
function namedKeys(array: object): string[] {
  if (isPlainArray(array)) return [];
  return Object.keys(array).filter((key) => !/^\d+$/.test(key));
}

export function isPlainArray(value: unknown): value is unknown[] {
  return Array.isArray(value) && value.constructor === Array && (value as { index?: unknown }).index === undefined;
}

function refuse(value: unknown, remedy: string): never {
  throw new ChertError('BAD_RECORD', `A record holds ${preview(value)}, which can't leave its thread. ${remedy}`);
}
