// Adapters for `mapPartitions`. Each function gets its partition's position, and then an iterator for each parent.
import { ChertError } from '../../core/errors';
import type { PartitionPosition } from '../../plan/operators';
import { isPromise } from '../runtime/stream';

export type Records<T = unknown> = IterableIterator<T>;

export const PARTITION_ADAPTERS = {
  withIndex: (f: (index: number, records: never) => unknown) => (position: PartitionPosition, records: never) =>
    f(position.index, records),
  /** For a custom source. The partition's only record is the user's description of it, which is passed to `read`. */
  readSource:
    (read: (partition: never, index: number) => unknown) =>
    ({ index }: PartitionPosition, [partition]: Records<never>) =>
      read(partition, index),
  glom: () => (_: PartitionPosition, records: Records) => [[...records]],
  /** Gives all the records of `width` consecutive partitions the same key. */
  keyByIndex:
    (width: number) =>
    ({ index }: PartitionPosition, records: Records) =>
      Array.from(records, (record) => [Math.floor(index / width), record]),

  forItsEffects: (f: (records: never) => unknown) => (_: PartitionPosition, records: never) => {
    const result = f(records);
    return isPromise(result) ? result.then(() => []) : [];
  },

  zip: () =>
    function* ({ index }: PartitionPosition, left: Records, right: Records): Generator<unknown> {
      for (let count = 0; ; count++) {
        const [a, b] = [left.next(), right.next()];
        if (a.done && b.done) return;
        if (a.done || b.done) {
          const message = `zip needs partitions of equal lengths, but in partition ${index} only one side has more than ${count} records.`;
          throw new ChertError('BAD_RECORD', `${message} Use zipWithIndex and join instead.`);
        }
        yield [a.value, b.value];
      }
    },

  uniqueIds: () =>
    function* ({ index, count }: PartitionPosition, records: Records): Generator<unknown> {
      for (const record of records) {
        yield [record, index];
        index += count;
      }
    },

  /** Takes the size of every partition, in order, and yields `[partition, [first index, size]]` for each. */
  offsets: () =>
    function* (_: PartitionPosition, sizes: Records<[unknown, number]>): Generator<unknown> {
      let [partition, offset] = [0, 0];
      for (const [, size] of sizes) {
        yield [partition++, [offset, size]];
        offset += size;
      }
    },

  indexes: () =>
    function* (
      position: PartitionPosition,
      records: Records,
      offsets: Records<[number, [number, number]]>,
    ): Generator<unknown> {
      const [[, [first, size]]] = offsets;
      let index = first;
      for (const record of records) yield [record, index++];
      if (index === first + size) return;
      const message = `zipWithIndex counted ${size} records in partition ${position.index}, and then met ${index - first}.`;
      throw new ChertError('BAD_RECORD', `${message} Cache or checkpoint an RDD that comes out differently each time.`);
    },
};
