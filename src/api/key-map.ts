// A Map whose keys are equal by value, as an RDD's are.
import { equalKeys } from '../codec/key-equality';
import { hashKey } from '../codec/key-hash';

/**
 * The object keys of each map, by hash. An index is kept outside its map and built on first use, so that the map can be
 * shipped.
 */
const indexes = new WeakMap<object, Map<number, unknown[]>>();

const isObject = (key: unknown): boolean => typeof key === 'object' && key !== null;

/**
 * A Map that compares keys by value. `collectAsMap`, `countByKey` and the like give one when a key is an array, a date
 * or another object.
 * @example
 * const visits = await sc.parallelize([[0, 1], [2, 2], [0, 1]]).countByValue();
 * visits.get([0, 1]); // => 2
 */
export class KeyMap<K, V> extends Map<K, V> {
  override get(key: K): V | undefined {
    return super.get(storedKey(this, key));
  }

  override has(key: K): boolean {
    return super.has(storedKey(this, key));
  }

  override set(key: K, value: V): this {
    const held = storedKey(this, key);
    if (isObject(key) && !super.has(held)) addToIndex(indexOf(this), key);
    return super.set(held, value);
  }

  override delete(key: K): boolean {
    const held = storedKey(this, key);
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

function addToIndex(index: Map<number, unknown[]>, key: unknown): void {
  const hash = hashKey(key);
  index.set(hash, [...(index.get(hash) ?? []), key]);
}

function indexOf(map: Map<unknown, unknown>): Map<number, unknown[]> {
  let index = indexes.get(map);
  if (!index) {
    indexes.set(map, (index = new Map<number, unknown[]>()));
    for (const key of map.keys()) if (isObject(key)) addToIndex(index, key);
  }
  return index;
}

/** The map's own key that equals `key`, or else `key`. */
function storedKey<K>(map: Map<K, unknown>, key: K): K {
  if (!isObject(key)) return key;
  return (
    (indexOf(map)
      .get(hashKey(key))
      ?.find((held) => equalKeys(held, key)) as K | undefined) ?? key
  );
}

/**
 * Gives a KeyMap if any key is an object, and otherwise a plain Map. If several pairs have the same key, the last one
 * wins.
 */
export function mapOf<K, V>(pairs: readonly (readonly [K, V])[]): Map<K, V> {
  return pairs.some(([key]) => isObject(key)) ? new KeyMap(pairs) : new Map(pairs);
}
