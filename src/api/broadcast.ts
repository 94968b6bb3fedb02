// A value that every task may read, and that each executor fetches once.
import { inspect } from 'node:util';
import { SHIP_AS, type Substitute } from '../closure/shipping-hooks';
import { CallSite } from '../core/call-site';
import { ChertError } from '../core/errors';
import { nextSharedId } from '../core/ids';
import type { Broadcasts } from '../driver/broadcasts';
import type { Engine } from '../driver/engine';
import { BROADCAST_TAG } from '../task/runtime/broadcast-handle';
import { keepWithCode } from './arguments';

export class Broadcast<T> {
  /** A number that no other broadcast of this process has. */
  readonly id: number = nextSharedId();
  private readonly broadcasts: Broadcasts;
  private state: { readonly value: T } | { readonly refusal: string };

  /** @internal */
  constructor({ driver, cleaner }: Engine, value: T) {
    this.broadcasts = driver.broadcasts;
    this.state = { value };
    this.broadcasts.add(this.id, driver.codec.encodeValue(value));
    cleaner.watch(this, this.broadcasts.destroy.bind(this.broadcasts, this.id, undefined));
  }

  /** The value. The tasks of one thread share it, so they must not change it. */
  get value(): T {
    return this.alive().value;
  }

  /** Frees the executors' copies. A task that reads the value again fetches it again. */
  unpersist(): void {
    this.alive();
    this.broadcasts.unpersist(this.id);
  }

  /** Frees every copy. Any later use throws an error that names this call. */
  destroy(): void {
    this.alive();
    this.state = { refusal: `${this.toString()} is used after it was destroyed at ${new CallSite().toString()}.` };
    this.broadcasts.destroy(this.id, this.state.refusal);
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
    this.alive();
    keepWithCode(this);
    return { tag: BROADCAST_TAG, data: this.id };
  }

  private alive(): { readonly value: T } {
    if ('refusal' in this.state) throw new ChertError('BAD_ARGUMENT', this.state.refusal);
    return this.state;
  }
}
