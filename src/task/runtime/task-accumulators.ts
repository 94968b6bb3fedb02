// Accumulators as a task sees them. Each copy of a user's function adds to its own copy of the accumulator, which
// starts at zero.
import { reviveWith } from '../../closure/shipping-hooks';
import { ChertError } from '../../core/errors';
import type { TaskScope } from './task-scope';

export const ACCUMULATOR_TAG = 'accumulator';

/**
 * A zeroed copy of an accumulator, split into its class and its fields. If it were sent as one object, closure capture
 * would treat the copy as another accumulator to ship.
 */
export interface ShippedAccumulator {
  readonly id: number;
  readonly type: { readonly prototype: unknown };
  readonly fields: object;
}

interface Copy {
  readonly id: number;
  readonly zero: { isZero(): boolean };
}

/** An update for the driver: an accumulator's id, and a copy to merge into that accumulator. */
export type Update = readonly [number, object];

let reviving: TaskAccumulators | undefined;

/**
 * The accumulator copies of one unit of work: a task, or a partition that the task caches or checkpoints. The driver
 * counts each unit's updates once, even if the unit is computed several times.
 */
export class TaskAccumulators {
  private copies: Copy[] = [];
  private readonly children: TaskAccumulators[] = [];

  constructor(readonly scope: TaskScope) {}

  /**
   * Creates the accumulators for a partition that this task caches or checkpoints. If that partition is left
   * unfinished, its updates are counted with this unit's.
   */
  nested(): TaskAccumulators {
    const child = new TaskAccumulators(this.scope);
    this.children.push(child);
    return child;
  }

  /** Calls `rebuild`, and registers here every accumulator that it deserializes. */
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

  /** Returns the encoded updates, if there are any, and forgets the copies. */
  take(): Uint8Array | undefined {
    const updates = this.drain();
    return updates.length > 0 ? this.scope.codec.encodeValue(updates) : undefined;
  }

  /** Sends the updates to the driver, as the updates of a block that has been computed in full. */
  report(block: string): void {
    const updates = this.take();
    if (updates) this.scope.host.reportUpdates(block, updates);
  }

  private drain(): Update[] {
    const own = this.copies.filter(({ zero }) => !zero.isZero()).map(({ id, zero }): Update => [id, zero]);
    this.copies = [];
    return [...this.children.flatMap((child) => child.drain()), ...own];
  }
}

/**
 * Wraps `copy` in an object that forwards every method and field except `value`. Only the copy's own methods may read
 * `value`.
 */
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
