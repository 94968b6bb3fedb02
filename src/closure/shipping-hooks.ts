// How Chert's own objects opt out of shipping, or ship as something smaller than themselves.
import { ChertError } from '../core/errors';

/** An object whose property of this key is a string is refused, with that string as the remedy. */
export const NOT_SHIPPABLE: unique symbol = Symbol.for('chert.notShippable');

/** An object with a method of this key ships as the `Substitute` that the method returns. */
export const SHIP_AS: unique symbol = Symbol.for('chert.shipAs');

export interface Substitute {
  readonly tag: string;
  /** Captured like any other value. It must not lead back to the object that it stands for. */
  readonly data: unknown;
}

const revivers = new Map<string, (data: unknown) => unknown>();

/** Says how this thread turns a substitute back into an object. `revive` runs for each fresh copy of a closure. */
export function reviveWith(tag: string, revive: (data: unknown) => unknown): void {
  revivers.set(tag, revive);
}

export function revive({ tag, data }: Substitute): unknown {
  const reviver = revivers.get(tag);
  if (!reviver) throw new ChertError('INTERNAL', `Nothing on this thread can revive a shipped '${tag}'.`);
  return reviver(data);
}
