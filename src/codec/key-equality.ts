// Equality of keys by value.
import { prototypeOf } from './class-table';
import { bytesOf, type Fields, kindOf } from './object-kind';

/** `NaN` equals `NaN` and `0` equals `-0`; values of different types or classes always differ. */
export function equalKeys(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (typeof a !== 'object' || typeof b !== 'object' || a === null || b === null) return a !== a && b !== b;
  if (Array.isArray(a)) return Array.isArray(b) && equalArrays(a, b);
  const kind = kindOf(a);
  if (kind !== kindOf(b)) return false;
  switch (kind) {
    case 'Array':
    case 'Object':
      return classOf(a) === classOf(b) && equalFields(a as Fields, b as Fields);
    case 'Date':
      return Object.is((a as Date).getTime(), (b as Date).getTime());
    case 'Map':
    case 'Set':
      return equalUnordered([...(a as Iterable<unknown>)], [...(b as Iterable<unknown>)]);
    case 'RegExp':
    case 'Error':
      return (a as RegExp | Error).toString() === (b as RegExp | Error).toString();
    case 'View':
    case 'ArrayBuffer':
      return (
        a.constructor.name === b.constructor.name &&
        Buffer.compare(bytesOf(a as ArrayBuffer), bytesOf(b as ArrayBuffer)) === 0
      );
  }
}

/** `null` for a plain object, with or without a prototype, from any realm. */
function classOf(value: object): object | null {
  const prototype = prototypeOf(value);
  return prototype === Object.prototype || prototype === null || prototypeOf(prototype) === null ? null : prototype;
}

function equalArrays(a: unknown[], b: unknown[]): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i] && !equalKeys(a[i], b[i])) return false;
  return true;
}

function equalFields(a: Fields, b: Fields): boolean {
  const names = Object.keys(a);
  if (names.length !== Object.keys(b).length) return false;
  return names.every((name) => Object.hasOwn(b, name) && equalKeys(a[name], b[name]));
}

function equalUnordered(a: unknown[], unmatched: unknown[]): boolean {
  if (a.length !== unmatched.length) return false;
  return a.every((item) => {
    const at = unmatched.findIndex((other) => equalKeys(item, other));
    return at >= 0 && unmatched.splice(at, 1).length > 0;
  });
}
