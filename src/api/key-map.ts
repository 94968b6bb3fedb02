// A Map whose keys are equal by value, as an RDD's are.
import { equalKeys } from '../codec/key-equality';
import { hashKey } from '../codec/key-hash';

/** A map's object keys, by hash. It stands outside the map, and is built when first needed, so that a map can be shipped. */
const indexes = new WeakMap<object, Map<number, unknown[]>>();

const isObject = (key: unknown): boolean => typeof key === 'object' && key !== null;

/** What `collectAsMap`, `countByKey` and their kin give when a key is an array, a date or another object. */
export class KeyMap<K, V> extends Map<K, V> {
  override get(key: K): V | undefined {
    return super.get(heldAs(this, key));
  }

  override has(key: K): boolean {
    return super.has(heldAs(this, key));
  }

  override set(key: K, value: V): this {
    const held = heldAs(this, key);
    if (isObject(key) && !super.has(held)) note(indexOf(this), key);
    return super.set(held, value);
  }

  override delete(key: K): boolean {
    const held = heldAs(this, key);
    if (!super.delete(held)) return false;
    const bucket = isObject(key) ? indexOf(this).get(hashKey(key)) : undefined;
    bucket?.splice(bucket.indexOf(held), 1);
    return true;
  }

  override clear(): void {
    indexes.delete(this);
    super.clear();
  }
}

function note(index: Map<number, unknown[]>, key: unknown): void {
  const hash = hashKey(key);
  index.set(hash, [...(index.get(hash) ?? []), key]);
}

function indexOf(map: Map<unknown, unknown>): Map<number, unknown[]> {
  let index = indexes.get(map);
  if (!index) {
    indexes.set(map, (index = new Map<number, unknown[]>()));
    for (const key of map.keys()) if (isObject(key)) note(index, key);
  }
  return index;
}

/** The map's own key that equals `key`, or else `key`. */
function heldAs<K>(map: Map<K, unknown>, key: K): K {
  if (!isObject(key)) return key;
  return (
    (indexOf(map)
      .get(hashKey(key))
      ?.find((held) => equalKeys(held, key)) as K | undefined) ?? key
  );
}

/** A plain Map where that looks keys up the same way. Of pairs with one key, the last wins. */
export function mapOf<K, V>(pairs: readonly (readonly [K, V])[]): Map<K, V> {
  return pairs.some(([key]) => isObject(key)) ? new KeyMap(pairs) : new Map(pairs);
}
