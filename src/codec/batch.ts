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
