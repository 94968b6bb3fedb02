// Accumulators as a task sees them. Each copy of a function adds to a copy of its own, which starts at zero.
import { reviveWith } from '../../closure/shipping-hooks';
import { ChertError } from '../../core/errors';
import type { TaskScope } from './task-scope';

export const ACCUMULATOR_TAG = 'accumulator';

/** A copy at zero, taken apart: whole, it would be shipped as an accumulator in its turn. */
export interface ShippedAccumulator {
  readonly id: number;
  readonly type: { readonly prototype: unknown };
  readonly fields: object;
}

interface Copy {
  readonly id: number;
  readonly zero: { isZero(): boolean };
}

/** What is sent to the driver: an id, and a copy to merge into that accumulator. */
export type Update = readonly [number, object];

let reviving: TaskAccumulators | undefined;

/**
 * The copies that were made for one piece of work: a task, or a partition that is cached or checkpointed within it.
 * The driver counts each piece once, however often it is done.
 */
export class TaskAccumulators {
  private copies: Copy[] = [];
  private readonly inner: TaskAccumulators[] = [];

  constructor(readonly scope: TaskScope) {}

  /** What the inner tally still holds at the end, because its work was left unfinished, counts with this one's. */
  nested(): TaskAccumulators {
    const tally = new TaskAccumulators(this.scope);
    this.inner.push(tally);
    return tally;
  }

  /** Accumulators that `rebuild` revives count here. */
  adopt<T>(rebuild: () => T): T {
    // eslint-disable-next-line @typescript-eslint/no-this-alias
    reviving = this;
    try {
      return rebuild();
    } finally {
      reviving = undefined;
    }
  }

  add(copy: Copy): void {
    this.copies.push(copy);
  }

  /** The encoded updates, if there are any. The tally is then empty. */
  take(): Uint8Array | undefined {
    const updates = this.drain();
    return updates.length > 0 ? this.scope.codec.encodeValue(updates) : undefined;
  }

  /** Reports the updates as those of a finished block. */
  report(block: string): void {
    const updates = this.take();
    if (updates) this.scope.host.reportUpdates(block, updates);
  }

  private drain(): Update[] {
    const own = this.copies.filter(({ zero }) => !zero.isZero()).map(({ id, zero }): Update => [id, zero]);
    this.copies = [];
    return [...this.inner.flatMap((tally) => tally.drain()), ...own];
  }
}

/** Passes everything on to `copy`, but for reading its value, which only the copy's own methods may do. */
function writeOnly(copy: object): object {
  const facade = Object.create(Object.getPrototypeOf(copy) as object) as object;
  const fields = copy as Record<string, unknown>;
  for (
    let holder: unknown = copy;
    holder !== Object.prototype && holder !== null;
    holder = Object.getPrototypeOf(holder)
  ) {
    for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(holder))) {
      if (name === 'constructor' || Object.hasOwn(facade, name)) continue;
      const isMethod = typeof value === 'function' && name !== 'value';
      const get = name === 'value' ? refuseValue : (): unknown => fields[name];
      Object.defineProperty(facade, name, isMethod ? { value: (value as () => unknown).bind(copy) } : { get });
    }
  }
  return facade;
}

function refuseValue(): never {
  throw new ChertError(
    'BAD_ARGUMENT',
    "A task can't read an accumulator's value. Read it on the driver, after an action.",
  );
}

reviveWith(ACCUMULATOR_TAG, (data) => {
  const { id, type, fields } = data as ShippedAccumulator;
  const zero = Object.create(type.prototype as object) as Copy['zero'];
  Object.defineProperties(zero, Object.getOwnPropertyDescriptors(fields));
  reviving?.add({ id, zero });
  return writeOnly(zero);
});
