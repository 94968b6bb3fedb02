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
 * A variable that tasks add to and your program reads. Extend this class for an accumulator of your own, and pass an
 * instance to `sc.register`. Each task adds to a copy that starts at zero, and the driver merges the copies when the
 * action ends. Keep the state in fields that aren't `#private`.
 * @example
 * class Longest extends Accumulator<string, string> {
 *   value = '';
 *   isZero() { return this.value === ''; }
 *   copy() { return Object.assign(new Longest(), this); }
 *   reset() { this.value = ''; }
 *   add(word: string) { if (word.length > this.value.length) this.value = word; }
 *   merge(other: this) { this.add(other.value); }
 * }
 * const longest = sc.register(new Longest());
 * await sc.parallelize(['fig', 'apple', 'pear']).foreach((word) => longest.add(word));
 * longest.value; // => 'apple'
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
  engine: Engine,
  accumulator: Accumulator<never, unknown>,
  name: string | undefined,
): void {
  if (!(accumulator instanceof Accumulator) || METHODS.some((method) => typeof accumulator[method] !== 'function')) {
    call.refuse('accumulator', accumulator, `an instance of a subclass of Accumulator, with ${METHODS.join(', ')}`);
  }
  if (registrations.has(accumulator)) call.refuse('accumulator', accumulator, 'one that is not registered yet');
  // If its state can't be sent to a task, this fails now and not in the middle of a job.
  engine.encodeValue(zeroOf(accumulator));
  const id = nextSharedId();
  registrations.set(accumulator, { id, name: name === undefined ? name : call.text('name', name) });
  engine.registerAccumulator(id, accumulator);
}

/**
 * A sum of numbers. `sc.doubleAccumulator()` makes one.
 * @example
 * const weight = sc.doubleAccumulator();
 * await sc.parallelize([0.5, 2.5]).foreach((kg) => weight.add(kg));
 * [weight.value, weight.count, weight.avg]; // => [3, 2, 1.5]
 */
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

  /** The mean of the numbers that were added. */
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

/**
 * A sum of whole numbers, which is exact up to 2^53. `sc.longAccumulator()` makes one.
 * @example
 * const letters = sc.longAccumulator('letters');
 * await sc.parallelize(['fig', 'pear']).foreach((word) => letters.add(word.length));
 * [letters.name, letters.value]; // => ['letters', 7]
 */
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

/**
 * An array of the values that were added, in the order of the partitions. `sc.collectionAccumulator()` makes one.
 * @example
 * const seen = sc.collectionAccumulator<string>();
 * await sc.parallelize(['a', 'b', 'c']).foreach((letter) => seen.add(letter));
 * seen.value; // => ['a', 'b', 'c']
 */
export class CollectionAccumulator<T> extends Accumulator<T, T[]> {
  private items: T[] = [];

  /** A copy of the array of values. */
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
