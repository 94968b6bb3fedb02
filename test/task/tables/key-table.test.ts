import fc from 'fast-check';
import { equalKeys } from '../../../src/codec/key-equality';
import { hashKey } from '../../../src/codec/key-hash';
import { KeyTable } from '../../../src/task/tables/key-table';

test('keys whose hashes collide get slots of their own', () => {
  const keys = [0, null, undefined, false, 'a longer word', hashKey('a longer word'), hashKey([1.5]), [1.5]];
  expect(new Set(keys.map(hashKey)).size).toBe(3);
  expect([...new KeyTable().slotsOf([...keys, ...keys])]).toEqual([...keys.keys(), ...keys.keys()]);
});

test('a table of integers does not find another key with the same hash', () => {
  const table = new KeyTable();
  table.slotsOf([hashKey('word')]);
  expect([...table.find(['word', hashKey('word')])]).toEqual([-1, 0]);
});

test.each([(i) => i * 1024, (i) => `k${i}`, (i) => `a long key, number ${i}`, (i) => [i % 100, i]])(
  'keeps every key as it grows: %s',
  (keyOf) => {
    const table = new KeyTable();
    const keys = Array.from({ length: 50_000 }, (_, i) => keyOf(i));
    table.slotsOf(keys);
    expect(table.find(keys).every((slot, i) => slot === i)).toBe(true);
  },
);

test('keys that pack into the same bytes are told apart, whatever kinds of column come in turn', () => {
  const integer = fc.constantFrom(0, -0, 1, 97, 256, -1, 2 ** 31 - 1);
  const text = fc.string({ unit: fc.constantFrom('\0', '\x01', 'a', 'ÿ', 'Ā', 'š'), maxLength: 13 });
  const ending = text.map((start) => `${start.slice(0, 2)}aaaaaaaaaa`);
  const key = fc.oneof(integer, text, ending, fc.array(integer, { maxLength: 3 }), fc.constantFrom(0.5, NaN, 2 ** 32));
  const columns = fc.array(fc.oneof(fc.array(integer), fc.array(key, { maxLength: 60, size: 'max' })));
  const property = fc.property(columns, (batches) => {
    const [table, seen] = [new KeyTable(), []];
    for (const keys of batches) {
      const slotOf = (one) => seen.findIndex((other) => equalKeys(one, other));
      expect([...table.find(keys)]).toEqual(keys.map(slotOf));
      expect([...table.slotsOf(keys)]).toEqual(keys.map((one) => (slotOf(one) < 0 ? seen.push(one) - 1 : slotOf(one))));
    }
    expect(Array.from(table.keysBetween(0, table.size))).toEqual(seen);
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test('long strings keep their slots, also when keys of other kinds follow them', () => {
  const tail = fc.string({ unit: fc.constantFrom('\0', 'a', 'ÿ'), maxLength: 5 });
  const long = fc.tuple(tail, tail).map(([start, end]) => `${start}twelve chars${end}`);
  const other = fc.constantFrom('', 'short', 'twelve charsā', 'twelve chars\x01', 7, null);
  const column = fc.oneof(
    { arbitrary: fc.array(long, { maxLength: 400, size: 'max' }), weight: 4 },
    fc.array(fc.oneof(long, other)),
  );
  const property = fc.property(fc.array(column, { maxLength: 6 }), (batches) => {
    const [table, slots] = [new KeyTable(), new Map()];
    for (const keys of batches) {
      const slotOf = (key) => slots.get(key) ?? -1;
      expect([...table.find(keys)]).toEqual(keys.map(slotOf));
      for (const key of keys) if (!slots.has(key)) slots.set(key, slots.size);
      expect([...table.slotsOf(keys)]).toEqual(keys.map(slotOf));
    }
    const half = slots.size >> 1;
    expect([...table.keysBetween(0, half), ...table.keysBetween(half, slots.size)]).toEqual([...slots.keys()]);
    expect([...table.keysAt(Uint32Array.from(slots.values()).reverse())]).toEqual([...slots.keys()].reverse());
  });
  fc.assert(property, { seed: 1, numRuns: 150 });
});

test('among enough long strings that some hashes collide, each has a slot of its own, outside the heap', () => {
  const table = new KeyTable();
  for (let from = 0; from < 400_000; from += 2000)
    table.slotsOf(Array.from({ length: 2000 }, (_, i) => `${Math.sin(from + i)} ${from + i}`.padEnd(30)));
  expect([table.size, table.heapBytes()]).toEqual([400_000, 0]);
});

test('words of other alphabets are told from those with the same low bytes', () => {
  const keys = [0, 1, 4, 255].flatMap((high) =>
    [1, 2, 4, 5, 8, 9, 10, 11, 12].flatMap((length) =>
      [0, 1, 4, 255].flatMap((low) => {
        const [letter, filler] = [low, 0].map((byte) => String.fromCharCode(high * 256 + byte));
        return [letter.padEnd(length, filler), letter.padStart(length, filler), letter.padStart(length, '\u0200')];
      }),
    ),
  );
  const distinct = [...new Set(keys)];
  expect([...new KeyTable().slotsOf(keys)]).toEqual(keys.map((key) => distinct.indexOf(key)));
});

test('integers keep their slots as they come close together, spread out, and reach the ends of their range', () => {
  const stretch = fc.record({
    start: fc.constantFrom(0, 3, -700, 5000, 2 ** 31 - 600, -(2 ** 31), 2 ** 30),
    step: fc.constantFrom(1, -1, 2, 8, 24, 1024, 2 ** 28, 2 ** 31),
    length: fc.integer({ min: 1, max: 700 }),
  });
  const property = fc.property(fc.array(stretch, { maxLength: 6 }), (stretches) => {
    const [table, slots] = [new KeyTable(), new Map()];
    for (const { start, step, length } of stretches) {
      const keys = Int32Array.from({ length }, (_, i) => start + ((i * 7) % 500) * step);
      const slotOf = (key) => slots.get(key) ?? -1;
      expect(table.find(keys)).toEqual(keys.map(slotOf));
      for (const key of keys) if (!slots.has(key)) slots.set(key, slots.size);
      expect(table.slotsOf(keys)).toEqual(keys.map(slotOf));
    }
    expect([...table.find([...slots.keys(), 'text'])]).toEqual([...slots.values(), -1]);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
