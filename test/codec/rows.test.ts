// The row encoding, which a shuffle uses for objects.
import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { pairBatch, rowBatch } from '../../src/codec/batch';
import { FrameCodec } from '../../src/codec/frames';
import { records, seeded } from '../support/arbitraries';

const parts = [];
const keyOf = (part) => String(parts.includes(part) ? parts.indexOf(part) : parts.push(part) - 1);
const partOf = (key) => parts[Number(key)];
const codec = new FrameCodec({ keyOf, prototypeOf: partOf, keyOfPart: keyOf, partOf });
const frameOf = (values) => codec.encodeForShuffle(pairBatch(new Int32Array(values.length), values));
const shuffled = (values) => [...codec.decode([frameOf(values)])][0];
const events = (count) => Array.from({ length: count }, (_, id) => ({ id, page: { url: `/page/${id}` } }));

/** Strictly equal, with the fields in the same order. */
const same = (a, b) => isDeepStrictEqual(a, b) && JSON.stringify(a, asText) === JSON.stringify(b, asText);
const asText = (_, value) => (typeof value === 'bigint' ? String(value) : value);

test('any JSON comes back unchanged, and each record can be decoded alone', () => {
  const json = fc.json({ maxDepth: 4, stringUnit: 'binary' }).map((text) => ({ value: JSON.parse(text) }));
  const property = fc.property(fc.array(json, { minLength: 1, maxLength: 60, size: 'max' }), (made) => {
    const values = [...events(made.length + 4), ...made];
    const batch = shuffled(values);
    const { encoded } = batch;
    encoded.retain();
    const backwards = Array.from(encoded.starts.toReversed(), (start) => encoded.recordAt(start));
    return same(backwards, values.toReversed()) && same(batch.values, values);
  });
  fc.assert(property, seeded(300));
});

test('any other records come back unchanged beside them', () => {
  const property = fc.property(records, (made) => {
    const values = [...events(made.length + 4), ...made.map((value) => ({ value }))];
    const batch = shuffled(values);
    return batch.encoded !== undefined && same(batch.values, values);
  });
  fc.assert(property, seeded(500));
});

test('numbers and bigints at the edges of their forms are exact', () => {
  const edges = [2 ** 27, 2 ** 31, 2 ** 53].flatMap((edge) => [edge - 1, edge, -edge, -edge - 1, 1 - edge]);
  const wide = [2n ** 31n, 2n ** 32n, 2n ** 63n].flatMap((edge) => [edge - 1n, edge, -edge, -edge - 1n]);
  const values = [...edges, ...wide, -0, NaN, -Infinity].flatMap((n) => [{ n }, { list: [n] }, { list: [1, n] }]);
  expect(same(shuffled(values).values, values)).toBe(true);
});

test('objects that serve as maps, each of a shape of its own, come back unchanged', () => {
  const values = Array.from({ length: 3000 }, (_, i) =>
    Object.fromEntries(Array.from({ length: i % 40 }, (_, j) => [j % 5 ? `a long "key" ${i * j}` : i + j, j])),
  );
  for (let round = 0; round < 2; round++) expect(same(shuffled(values).values, values)).toBe(true);
});

class Guarded {
  set id(_) {
    throw new Error('decoding must not call this');
  }
}

const MARK = Symbol.for('mark');
const shared = { deep: true };

test.each([
  ['a field under a symbol', () => ({ id: 1, page: { url: '', [MARK]: 1 } }), (it) => it.page[MARK] === 1],
  [
    'a field that is not enumerable',
    () => Object.defineProperty({ id: 1, page: { url: '' } }, 'quiet', { value: 2 }),
    (it) => it.quiet === 2 && !Object.keys(it).includes('quiet'),
  ],
  [
    'a field that its class has a setter for',
    () => Object.defineProperty(new Guarded(), 'id', { value: 1, enumerable: true }),
    (it) => it instanceof Guarded && it.id === 1,
  ],
  ['a field named __proto__', () => JSON.parse('{"__proto__":{"a":1}}'), (it) => Object.hasOwn(it, '__proto__')],
  ['a hole', () => ({ list: Object.assign(new Array(2), { 0: 1 }) }), (it) => !(1 in it.list)],
])('one record in 100 with %s keeps it, in a shuffle and in a result', (_, make, holds) => {
  const values = events(100).with(77, make());
  const [{ rows }] = codec.decode([codec.encode(rowBatch(values))]);
  expect([holds(shuffled(values).values[77]), holds(rows[77])]).toEqual([true, true]);
});

test('a record that holds one object twice, or holds itself, still does', () => {
  const cyclic = { items: [] };
  cyclic.items.push(cyclic);
  const many = { items: [...events(40), shared], again: shared };
  const back = shuffled([...events(8), { a: shared, b: shared }, many, cyclic]).values.slice(8);
  expect([back[0].a === back[0].b, back[1].items[40] === back[1].again, back[2].items[0] === back[2]]).toEqual([
    true,
    true,
    true,
  ]);
});

test('equal records give equal bytes, whatever was encoded before', () => {
  const values = events(50).map((event) => ({ ...event, share: event.id / 3, odd: event.id % 7 ? NaN : new Map() }));
  const first = Buffer.from(frameOf(values));
  frameOf(events(500).map(() => ({ noise: [Math.PI, -1] })));
  expect(frameOf(values).equals(first)).toBe(true);
});
