// Maps records through an async function, with several calls under way at once and their results in order.
import { rowBatch, rowsOf } from '../../codec/batch';
import { BatchSizer } from '../loops/batch-sizer';
import { awaited, type Stream } from '../runtime/stream';

/** Calls may finish this many times `concurrency` ahead of a slow one before the rest wait for it. */
const LOOK_AHEAD = 16;

export function* mapAsync(input: Stream, fn: (record: unknown) => unknown, concurrency: number): Stream {
  const calls = new Calls(fn, concurrency);
  // A stream that waits must do so before its first batch.
  yield* awaited(Promise.resolve());
  for (const item of input) {
    if (item.kind === 'wait') {
      yield item;
      continue;
    }
    const rows = rowsOf(item);
    for (let i = 0; i < rows.length; i++) {
      while (calls.full) yield* calls.advance();
      calls.start(rows[i]);
    }
  }
  while (calls.pending > 0) yield* calls.advance();
  yield* calls.flush();
}

class Calls {
  private started = 0;
  private taken = 0;
  private running = 0;
  /** Results that wait for an earlier one, by the number of their call. */
  private readonly finished = new Map<number, unknown>();
  private failure: { error: unknown } | undefined;
  private wake: (() => void) | undefined;
  private ready: unknown[] = [];
  private readonly sizer = new BatchSizer();

  constructor(
    private readonly fn: (record: unknown) => unknown,
    private readonly concurrency: number,
  ) {}

  get pending(): number {
    return this.started - this.taken;
  }

  get full(): boolean {
    return this.running >= this.concurrency || this.pending >= this.concurrency * LOOK_AHEAD;
  }

  start(record: unknown): void {
    const [call, { fn }] = [this.started++, this];
    this.running++;
    void new Promise((resolve) => resolve(fn(record)))
      .then(
        (result) => this.finished.set(call, result),
        (error: unknown) => (this.failure ??= { error }),
      )
      .then(() => {
        this.running--;
        this.wake?.();
      });
  }

  /** Waits for some call to end, and passes on the results that are next in order. */
  *advance(): Stream {
    if (!this.failure && !this.finished.has(this.taken))
      yield* awaited(new Promise<void>((resolve) => (this.wake = resolve)));
    if (this.failure) throw this.failure.error;
    while (this.finished.has(this.taken)) {
      this.ready.push(this.finished.get(this.taken));
      this.finished.delete(this.taken++);
    }
    if (this.ready.length >= this.sizer.limit) yield* this.flush();
  }

  *flush(): Stream {
    const rows = this.ready;
    if (rows.length === 0) return;
    this.ready = [];
    this.sizer.grow(rows);
    yield rowBatch(rows);
  }
}
