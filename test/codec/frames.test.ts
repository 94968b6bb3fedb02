import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { pairBatch, rowBatch, rowsOf } from '../../src/codec/batch';
import { FrameCodec } from '../../src/codec/frames';
import { ColumnTag } from '../../src/codec/tags';
import { records, seeded } from '../support/arbitraries';

const prototypes = [];
const codec = new FrameCodec({
  keyOf: (prototype) => String(prototypes.push(prototype) - 1),
  prototypeOf: (key) => prototypes[Number(key)],
});
const decode = (pieces) => [...codec.decode(pieces)].flatMap((batch) => Array.from(rowsOf(batch)));
const roundTrip = (rows) => decode([codec.encode(rowBatch(rows))]);
const eight = (make) => Array.from({ length: 8 }, (_, i) => make(i));

test('any records come back unchanged, also when their shape changes partway', () => {
  fc.assert(
    fc.property(records, (rows) => isDeepStrictEqual(roundTrip(rows), rows)),
    seeded(1500),
  );
});

test('a batch of pairs comes back as the same pairs', () => {
  expect(decode([codec.encode(pairBatch(['a', 'b'], [1.5, -0]))])).toStrictEqual([
    ['a', 1.5],
    ['b', -0],
  ]);
});

test.each([
  ['Int32', (i) => i],
  ['Float64', (i) => (i === 7 ? -0 : i)],
  ['String', (i) => `\ud800${i}`],
  ['Tuple', (i) => [i, 'x']],
  ['List', (i) => new Array(i).fill(1)],
  ['Object', (id) => ({ id })],
  ['Nullable', (i) => (i % 2 ? i : null)],
  ['Rows', (i) => (i % 2 ? i : 'x')],
  ['Values', (i) => new Set([i])],
])('records of one shape are stored as a column of %s', (tag, make) => {
  expect(ColumnTag[codec.encode(rowBatch(eight(make)))[16]]).toBe(tag);
  expect(roundTrip(eight(make))).toStrictEqual(eight(make));
});

class Point {
  constructor(x) {
    this.x = x;
  }
}
class Counter extends Map {
  label = 'mine';
  set() {
    throw new Error('decoding must not call this');
  }
}
class Row extends Array {}
class Failure extends RangeError {
  code = 7;
}

test.each([
  ['class instances', (i) => new Point(i)],
  ['instances among plain objects of the same fields', (i) => (i === 5 ? { x: i } : new Point(i))],
  ['subclasses of Map', () => new Counter()],
  ['subclasses of Array', (i) => Row.of(i, i)],
  ['errors', (i) => (i % 2 ? new Failure(`no ${i}`, { cause: i }) : new TypeError('bad'))],
  ['objects without a prototype', (i) => Object.assign(Object.create(null), { i })],
  ['a field named __proto__', (i) => JSON.parse(`{"__proto__": {"i": ${i}}}`)],
  ['arrays with holes', (i) => Object.assign(new Array(3), { 1: i })],
  ['matches of a regular expression', (i) => /(?<n>\d)/.exec(`a${i}`)],
  ['views of part of a buffer', (i) => new Uint16Array([1, 2, i, 4]).subarray(1, 3)],
  ['registered symbols', (i) => Symbol.for(`s${i}`)],
])('%s keep their type and contents', (_, make) => {
  const rows = eight(make);
  expect(isDeepStrictEqual(roundTrip(rows), rows)).toBe(true);
});

test('fields keep their order, record by record', () => {
  const rows = eight((i) => (i === 6 ? { b: 1, a: 2 } : { a: 1, b: 2 }));
  expect(roundTrip(rows).map(Object.keys)).toEqual(rows.map(Object.keys));
});

test('a cycle is still a cycle', () => {
  const rows = eight((id) => {
    const node = { id, children: [] };
    node.children.push({ parent: node });
    return node;
  });
  expect(roundTrip(rows).map((node) => node.children[0].parent === node)).toEqual(eight(() => true));
});

test('a function in a record, and a record nested without end, are refused', () => {
  expect(() => roundTrip([{ f: function scale() {} }])).toThrow(/holds \[Function: scale\].*Records hold data/);
  const nested = (depth) => Array.from({ length: depth }).reduce((next) => ({ next }), null);
  expect(roundTrip([nested(2000)])).toHaveLength(1);
  expect(() => roundTrip([nested(2001)])).toThrow(/more than 2000 levels/);
});

describe('a run of frames', () => {
  const rows = Array.from({ length: 30 }, (_, i) => [`key ${i}`, i / 2]);
  const frames = [rows.slice(0, 1), rows.slice(1, 20), rows.slice(20)].map((part) => codec.encode(rowBatch(part)));
  const bytes = Buffer.concat(frames);

  test('reads the same however it is cut into pieces', () => {
    for (let size = 1; size <= bytes.length; size++) {
      const pieces = Array.from({ length: Math.ceil(bytes.length / size) }, (_, i) =>
        bytes.subarray(i * size, (i + 1) * size),
      );
      expect(decode(pieces)).toEqual(rows);
    }
  });

  test('is refused if any one bit is flipped', () => {
    for (let bit = 0; bit < bytes.length * 8; bit++) {
      const damaged = Uint8Array.from(bytes);
      damaged[bit >> 3] ^= 1 << (bit & 7);
      expect(() => decode([damaged])).toThrow(/damaged/);
    }
  });

  test('is refused if it is cut within a frame', () => {
    for (let cut = 1; cut < frames[2].length; cut++) expect(() => decode([bytes.subarray(0, -cut)])).toThrow(/damaged/);
  });
});
