// The unit in which records move through the engine.

/** One value per record. A decoded column of numbers is a typed array, and may be a view of stored bytes. */
export type Column = ArrayLike<unknown>;

export interface RowBatch {
  readonly kind: 'rows';
  readonly rows: Column;
}

/** Pairs as two columns, so that no `[key, value]` array exists until a user's function asks for one. */
export interface PairBatch {
  readonly kind: 'pairs';
  readonly keys: Column;
  readonly values: Column;
  /** Set while the values are still encoded. Reading `values` decodes them all, and unsets it. */
  readonly encoded?: EncodedRecords;
}

/** A column of records that can each be decoded alone. */
export interface EncodedRecords {
  /** Where each record starts. */
  readonly starts: Int32Array;
  /** The size of the text that the records' strings are cut from. */
  readonly textBytes: number;
  /** With `toKeep`, the records share their short strings, which takes longer and leaves less to hold. */
  all(toKeep?: boolean): unknown[];
  recordAt(start: number): unknown;
  /** Brings a record into the processor's cache. The result is only there so that V8 keeps the load. */
  touch(start: number): number;
  /** Lets go of the frame that the records came in, and gives the bytes that they take from then on. */
  retain(): number;
}

export class EncodedPairBatch implements PairBatch {
  readonly kind = 'pairs';
  private decoded: Column | undefined = undefined;

  constructor(
    readonly keys: Column,
    public encoded: EncodedRecords | undefined,
  ) {}

  get values(): Column {
    this.decoded ??= (this.encoded as EncodedRecords).all();
    this.encoded = undefined;
    return this.decoded;
  }
}

export type Batch = RowBatch | PairBatch;

export function rowBatch(rows: Column): RowBatch {
  return { kind: 'rows', rows };
}

export function pairBatch(keys: Column, values: Column): PairBatch {
  return { kind: 'pairs', keys, values };
}

export function sizeOf(batch: Batch): number {
  return batch.kind === 'rows' ? batch.rows.length : batch.keys.length;
}

export function rowsOf(batch: Batch): Column {
  if (batch.kind === 'rows') return batch.rows;
  const { keys, values } = batch;
  const rows = new Array<unknown>(keys.length);
  for (let i = 0; i < rows.length; i++) rows[i] = [keys[i], values[i]];
  return rows;
}
