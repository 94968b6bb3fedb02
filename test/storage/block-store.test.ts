import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { BlockStore } from '../../src/storage/block-store';
import { BlockWriter } from '../../src/storage/block-writer';
import { readExtents } from '../../src/storage/blocks';
import { MemoryAccount } from '../../src/storage/memory-account';
import { folderWith } from '../support/scratch';

function openStore() {
  const [folder, evicted] = [folderWith(), []];
  const store = new BlockStore({ folder, mapOutputBytes: 100, onEvicted: (name) => evicted.push(name) });
  store.cacheLimit = 30;
  const cache = (name, rdd) =>
    store.reserve(rdd, 10) &&
    store.putCached(name, { kind: 'shared', chunks: [new Uint8Array(10)] }, { rdd, useDisk: false }) > 0;
  return { store, folder, evicted, cache };
}

test('the block that was used longest ago is evicted first', () => {
  const { store, evicted, cache } = openStore();
  ['a', 'b', 'c'].forEach(cache);
  store.read('a', 0);
  expect([cache('d', 3), evicted, store.read('b', 0)]).toEqual([true, ['b'], undefined]);
});

test('an RDD never evicts its own partitions', () => {
  const { evicted, cache } = openStore();
  expect(['a', 'b', 'c', 'd'].map((name) => cache(name, 1))).toEqual([true, true, true, false]);
  expect(evicted).toEqual([]);
});

test.each([
  ['in memory', 2, 1e6, 0],
  ['on disk once the store holds too many', 50, 1e6, 1],
  ['in one file of several runs', 50, 64, 1],
])('a map output gives each slice its frames in order: %s', (_, frames, memory, files) => {
  const { store, folder } = openStore();
  const writer = new BlockWriter(3, join(folder, 'out'), new MemoryAccount(memory));
  for (let i = 0; i < frames; i++) writer.append(i % 2, new Uint8Array(8).fill(i));
  store.put('shuffle-1-0', writer.finish());
  const slice = (index) =>
    [...Buffer.concat([...readExtents(store.read('shuffle-1-0', index))])].filter((_, at) => at % 8 === 0);
  expect(slice(1)).toEqual(Array.from({ length: frames / 2 }, (_, i) => i * 2 + 1));
  expect([slice(2), readdirSync(folder).length]).toEqual([[], files]);
  store.removeAll('shuffle-1-');
  expect(readdirSync(folder)).toEqual([]);
});
