// Variables that tasks add to and the driver reads.
import { SHIP_AS, type Substitute } from '../closure/shipping-hooks';
import { ChertError } from '../core/errors';
import { nextSharedId } from '../core/ids';
import { preview } from '../core/preview';
import type { Engine } from '../driver/engine';
import { ACCUMULATOR_TAG, type ShippedAccumulator } from '../task/runtime/task-accumulators';
import type { Call } from './arguments';

const METHODS = ['isZero', 'copy', 'reset', 'add', 'merge'] as const;
const registrations = new WeakMap<object, { readonly id: number; readonly name: string | undefined }>();

/**
 * Extend this for an accumulator of your own, and pass an instance to `sc.register`. Each task adds to a copy that
 * starts at zero, and the driver merges the copies when the action ends. Keep the state in fields that aren't `#private`.
 */
export abstract class Accumulator<In, Out> {
  /** What has been added. Only the driver can read it. */
  abstract readonly value: Out;

  /** The name that it was registered with. */
  get name(): string | undefined {
    return registrations.get(this)?.name;
  }

  /** Whether nothing has been added. */
  abstract isZero(): boolean;
  /** A new accumulator with the same value. */
  abstract copy(): Accumulator<In, Out>;
  /** Goes back to zero. */
  abstract reset(): void;
  /** Adds one value, in a task or on the driver. */
  abstract add(value: In): void;
  /** Adds all that another accumulator of this class holds. */
  abstract merge(other: this): void;

  /** @internal */
  [SHIP_AS](): Substitute {
    const id = registrations.get(this)?.id;
    if (id === undefined) {
      throw new ChertError(
        'CANNOT_SHIP',
        `This ${this.constructor.name} is not registered. Pass it to sc.register first.`,
      );
    }
    const zero = zeroOf(this);
    return {
      tag: ACCUMULATOR_TAG,
      data: { id, type: zero.constructor, fields: { ...zero } } satisfies ShippedAccumulator,
    };
  }
}

function zeroOf(accumulator: Accumulator<never, unknown>): object {
  const zero = accumulator.copy();
  if (zero !== accumulator && zero instanceof Accumulator) {
    zero.reset();
    if (zero.isZero()) return zero;
  }
  const message = `${accumulator.constructor.name}: copy() must give a new accumulator, and isZero() must hold after reset().`;
  throw new ChertError('BAD_ARGUMENT', message);
}

export function register(
  call: Call,
  { driver }: Engine,
  accumulator: Accumulator<never, unknown>,
  name: string | undefined,
): void {
  if (!(accumulator instanceof Accumulator) || METHODS.some((method) => typeof accumulator[method] !== 'function')) {
    call.refuse('accumulator', accumulator, `an instance of a subclass of Accumulator, with ${METHODS.join(', ')}`);
  }
  if (registrations.has(accumulator)) call.refuse('accumulator', accumulator, 'one that is not registered yet');
  // Now rather than in a task: this fails for state that can't travel.
  driver.codec.encodeValue(zeroOf(accumulator));
  const id = nextSharedId();
  registrations.set(accumulator, { id, name: name === undefined ? name : call.text('name', name) });
  driver.ledger.register(id, accumulator);
}

/** A sum of numbers. */
export class DoubleAccumulator extends Accumulator<number, number> {
  private total = 0;
  private added = 0;

  /** The sum. */
  get value(): number {
    return this.total;
  }

  /** How many numbers were added. */
  get count(): number {
    return this.added;
  }

  /** Their mean. */
  get avg(): number {
    return this.total / this.added;
  }

  isZero(): boolean {
    return this.added === 0;
  }

  copy(): this {
    return Object.assign(new (this.constructor as new () => this)(), this);
  }

  reset(): void {
    this.total = this.added = 0;
  }

  add(value: number): void {
    if (typeof value !== 'number')
      throw new ChertError('BAD_ARGUMENT', `add needs a number, but got ${preview(value)}.`);
    this.total += value;
    this.added++;
  }

  merge(other: this): void {
    this.total += other.total;
    this.added += other.added;
  }
}

/** A sum of whole numbers, which is exact up to 2^53. */
export class LongAccumulator extends DoubleAccumulator {
  override add(value: number): void {
    if (!Number.isInteger(value)) {
      throw new ChertError(
        'BAD_ARGUMENT',
        `add needs a whole number, but got ${preview(value)}. Use a doubleAccumulator.`,
      );
    }
    super.add(value);
  }
}

/** The values that were added, in the order of the partitions. */
export class CollectionAccumulator<T> extends Accumulator<T, T[]> {
  private items: T[] = [];

  /** A copy of the array. */
  get value(): T[] {
    return [...this.items];
  }

  isZero(): boolean {
    return this.items.length === 0;
  }

  copy(): CollectionAccumulator<T> {
    return Object.assign(new CollectionAccumulator<T>(), { items: this.value });
  }

  reset(): void {
    this.items = [];
  }

  add(value: T): void {
    this.items.push(value);
  }

  merge(other: this): void {
    for (const item of other.items) this.items.push(item);
  }
}
