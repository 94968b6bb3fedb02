// A value that every task may read, and that each executor fetches once.
import { inspect } from 'node:util';
import { SHIP_AS, type Substitute } from '../closure/shipping-hooks';
import { CallSite } from '../core/call-site';
import { ChertError } from '../core/errors';
import { nextSharedId } from '../core/ids';
import type { Engine } from '../driver/engine';
import { BROADCAST_TAG } from '../task/runtime/broadcast-handle';
import { keepWithCode } from './arguments';

/** A value that every task can read, and that each executor fetches only once. `sc.broadcast(value)` makes one. */
export class Broadcast<T> {
  /** A number that no other broadcast of this process has. */
  readonly id: number = nextSharedId();
  private readonly engine: Engine;
  private state: { readonly value: T } | { readonly refusal: string };

  /** @internal */
  constructor(engine: Engine, value: T) {
    this.engine = engine;
    this.state = { value };
    engine.addBroadcast(this.id, value, this);
  }

  /**
   * The value. The tasks of one thread share it, so they must not change it.
   * @example
   * const rate = sc.broadcast({ eur: 2 });
   * await sc.parallelize([1, 5]).map((n) => n * rate.value.eur).collect(); // => [2, 10]
   */
  get value(): T {
    return this.checkNotDestroyed().value;
  }

  /**
   * Frees the executors' copies. A task that reads the value again fetches it again.
   * @example
   * const names = sc.broadcast(['Ann', 'Bob']);
   * names.unpersist();
   * await sc.range(2).map((i) => names.value[i]).collect(); // => ['Ann', 'Bob']
   */
  unpersist(): void {
    this.checkNotDestroyed();
    this.engine.unpersistBroadcast(this.id);
  }

  /**
   * Frees every copy. Any later use throws an error that names this call.
   * @example
   * const names = sc.broadcast(['Ann', 'Bob']);
   * names.destroy();
   * const read = async () => names.value;
   * await read().catch((error) => error.code); // => 'BAD_ARGUMENT'
   */
  destroy(): void {
    this.checkNotDestroyed();
    this.state = { refusal: `${this.toString()} is used after it was destroyed at ${new CallSite().toString()}.` };
    this.engine.destroyBroadcast(this.id, this.state.refusal);
  }

  toString(): string {
    return `Broadcast(${this.id})`;
  }

  /** @internal */
  [inspect.custom](): string {
    return this.toString();
  }

  /** @internal */
  [SHIP_AS](): Substitute {
    this.checkNotDestroyed();
    keepWithCode(this);
    return { tag: BROADCAST_TAG, data: this.id };
  }

  private checkNotDestroyed(): { readonly value: T } {
    if ('refusal' in this.state) throw new ChertError('BAD_ARGUMENT', this.state.refusal);
    return this.state;
  }
}
