import { hashKey } from '../../src/codec/key-hash';
import { KeyTable } from '../../src/task/key-table';

test('keys whose hashes collide get slots of their own', () => {
  const keys = [0, null, undefined, false, 'word', hashKey('word'), hashKey([1, 2]), [1, 2]];
  expect(new Set(keys.map(hashKey)).size).toBe(3);
  const table = new KeyTable();
  expect([...keys, ...keys].map((key) => table.slotOf(key))).toEqual([...keys.keys(), ...keys.keys()]);
});

test('a table of integers does not find another key with the same hash', () => {
  const table = new KeyTable();
  table.slotOf(hashKey('word'));
  expect([table.find('word'), table.find(hashKey('word'))]).toEqual([-1, 0]);
});

test('keeps every key as it grows', () => {
  const table = new KeyTable();
  const keys = Array.from({ length: 50_000 }, (_, i) => i * 1024);
  keys.forEach((key) => table.slotOf(key));
  expect(keys.every((key, slot) => table.find(key) === slot)).toBe(true);
});
