// The tags of the record format. Numbers are part of the format: add to the end, and never reuse one.

/** Precedes each value in the general encoding. */
export enum ValueTag {
  Undefined,
  Null,
  False,
  True,
  Natural,
  Float,
  String,
  BigInt,
  Symbol,
  /** An object that this record has already met. */
  Again,
  /** Precedes an object whose prototype is a user's class. */
  Instance,
  Object,
  BareObject,
  Array,
  Hole,
  Map,
  Set,
  Date,
  RegExp,
  Error,
  ArrayBuffer,
  View,
  /** A function, a symbol or a shared object that an instance holds, by its key in the class table. */
  Part,
  /** An instance as its class, its maker and its data: see rebuilding.ts. */
  Rebuilt,
  /** Like `Instance`, for an object that holds its class in a `constructor` field of its own. */
  InstanceOf,
  /** Precedes an object whose fields are followed by those that `Object.keys` leaves out. */
  WithUnlisted,
}

/** Precedes each column. */
export enum ColumnTag {
  /** The general encoding, value by value. */
  Values,
  Int32,
  Float64,
  Boolean,
  BigInt64,
  String,
  Date,
  Tuple,
  List,
  Object,
  Nullable,
  /** The row encoding: see row-writer.ts. */
  Rows,
}

/** The low bits of the word that starts a value in the row encoding. The other bits are its payload. */
export enum RowTag {
  /** The payload is an index into `CONSTANTS`. */
  Constant,
  /** The payload is the integer. */
  SmallInteger,
  /** The next word is the integer. */
  Integer,
  /** These three are followed by eight bytes, at the next even word. */
  Float,
  Date,
  BigInt,
  /** The payload is the length. The characters are the next ones of the column's text. */
  String,
  /** The payload is the number of the shape. The fields' values follow. */
  Object,
  /** The payload of these three is the length. The items follow as values, as bare words, or as aligned floats. */
  List,
  IntegerList,
  FloatList,
  /** The payload is an index among the records that are stored in the general encoding. */
  General,
}

export const ROW_TAG_BITS = 4;
export const CONSTANTS = [undefined, null, false, true] as const;

export const VIEW_TYPES = [
  'Buffer',
  'DataView',
  'Int8Array',
  'Uint8Array',
  'Uint8ClampedArray',
  'Int16Array',
  'Uint16Array',
  'Int32Array',
  'Uint32Array',
  'Float32Array',
  'Float64Array',
  'BigInt64Array',
  'BigUint64Array',
  'Float16Array',
] as const;

export const ERROR_TYPES = [
  'Error',
  'TypeError',
  'RangeError',
  'SyntaxError',
  'ReferenceError',
  'EvalError',
  'URIError',
] as const;

/** Own properties of an error that are not enumerable. */
export const ERROR_FIELDS = ['message', 'stack', 'cause'] as const;
