// Refuses to write an object whose contents are not in its fields, such as a promise, which would be saved as {}.
import { types } from 'node:util';
import { ChertError } from '../../core/errors';

/** Caches the result of `hidesState` for each prototype. */
const cache = new WeakMap<object, boolean>();

export function isPlain(value: object): boolean {
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null;
}

/** Throws if writing the object field by field would lose its contents. */
export function refuseHiddenState(value: object): void {
  if (typeof (value as Partial<PromiseLike<unknown>>).then === 'function') {
    // Without this handler, an unhandled rejection could end the executor before this error is reported.
    if (types.isPromise(value)) value.catch(() => undefined);
    const message = "A record holds a promise, which can't be written. Await it first, in mapAsync.";
    throw new ChertError('BAD_RECORD', message);
  }
  if (isPlain(value) || !hidesState(Object.getPrototypeOf(value) as object) || Object.keys(value).length > 0) return;
  const { [Symbol.toStringTag]: tag, constructor } = value as {
    [Symbol.toStringTag]?: string;
    constructor?: { name: string };
  };
  const remedy =
    Symbol.asyncIterator in value
      ? 'Collect its items in an array first, in mapAsync.'
      : Symbol.iterator in value
        ? 'Make an array of it in a map, as in [...value].'
        : 'Copy what you need of it to a plain object, in a map.';
  const message = `A record holds an object of type ${tag ?? constructor?.name}, which has no fields to write, so its contents would be lost. ${remedy}`;
  throw new ChertError('BAD_RECORD', message);
}

/**
 * Whether instances keep state outside their fields. Built-in classes do, and so do classes with private fields,
 * getters or an iterator. An instance of any other class may simply be empty.
 */
function hidesState(prototype: object): boolean {
  const parent = Object.getPrototypeOf(prototype) as object | null;
  if (parent === null) return false; // It is Object.prototype, of any realm.
  let hides = cache.get(prototype);
  if (hides === undefined) {
    const source = Object.hasOwn(prototype, 'constructor') ? String(prototype.constructor) : '';
    hides =
      [Symbol.toStringTag, Symbol.iterator, Symbol.asyncIterator].some((symbol) => symbol in prototype) ||
      /\[native code\]|[\s{;.]#[\p{L}_$][\p{L}\d_$]*\s*[;=}]/u.test(source) ||
      Object.values(Object.getOwnPropertyDescriptors(prototype)).some((member) => 'get' in member) ||
      hidesState(parent);
    cache.set(prototype, hides);
  }
  return hides;
}
