// Shows a stream to user code as a synchronous iterator of records.
import { type Batch, type Column, rowsOf } from '../../codec/batch';
import { drain, type Stream, type Wait } from '../runtime/stream';
import type { TaskScope } from '../runtime/task-scope';

class RecordIterator implements IterableIterator<unknown> {
  private rows: Column;
  private row = 0;

  constructor(
    private readonly scope: TaskScope,
    first: Batch | undefined,
    private readonly rest: Iterator<Batch | Wait>,
  ) {
    this.rows = first ? rowsOf(first) : [];
  }

  next(): IteratorResult<unknown> {
    if (this.row === this.rows.length && !this.refill()) return { value: undefined, done: true };
    return { value: this.rows[this.row++], done: false };
  }

  [Symbol.iterator](): this {
    return this;
  }

  private refill(): boolean {
    try {
      for (let next = this.rest.next(); !next.done; next = this.rest.next()) {
        if (next.value.kind === 'wait') throw new Error('A stream that began without waiting has asked to wait.');
        this.rows = rowsOf(next.value);
        this.row = 0;
        if (this.rows.length > 0) return true;
      }
      return false;
    } catch (error) {
      this.scope.inputFailure ??= { error };
      throw error;
    }
  }
}

// Gives it the iterator helpers (`map`, `take`…) on the versions of Node that have them.
Object.setPrototypeOf(RecordIterator.prototype, Object.getPrototypeOf(Object.getPrototypeOf([].values())) as object);

export interface Records {
  readonly records: IterableIterator<unknown>;
  /** Releases what the stream holds, however much of it was read. */
  close(): void;
}

/**
 * A synchronous iterator can't wait. A stream that ever waits does so before its first batch,
 * and such a stream is run to its end first, into a buffer that spills.
 */
export function* openRecords(scope: TaskScope, stream: Stream): Generator<Wait, Records, void> {
  const rest = stream[Symbol.iterator]();
  const first = rest.next();
  const head = first.done ? undefined : first.value;
  if (head?.kind !== 'wait') return { records: new RecordIterator(scope, head, rest), close: () => rest.return?.() };

  yield head;
  const writer = scope.createBlock(1);
  yield* drain({ [Symbol.iterator]: () => rest }, (batch: Batch) => writer.append(0, scope.codec.encode(batch)));
  const block = writer.finish();
  return {
    records: new RecordIterator(scope, undefined, scope.readBlock(block, 0)),
    close: () => scope.discard(block),
  };
}
