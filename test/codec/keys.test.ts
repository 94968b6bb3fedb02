import fc from 'fast-check';
import { equalKeys } from '../../src/codec/key-equality';
import { hashKey } from '../../src/codec/key-hash';
import { compareKeys } from '../../src/codec/key-order';
import { canonical, keysOf, modelOrder, seeded } from '../support/arbitraries';

class Id {
  value = 1;
}

test.each([
  [
    [2010, 1],
    [2010, 1],
  ],
  [
    { a: 1, b: 2 },
    { b: 2, a: 1 },
  ],
  [NaN, NaN],
  [[0], [-0]],
  [new Date(5), new Date(5)],
  [new Set([[1], 2]), new Set([2, [1]])],
  [
    new Map([
      [1, 2],
      [3, 4],
    ]),
    new Map([
      [3, 4],
      [1, 2],
    ]),
  ],
  [Buffer.from('ab'), Buffer.from('ab')],
  [new Id(), new Id()],
])('%p equals %p, and they hash alike', (a, b) => {
  expect(equalKeys(a, b)).toBe(true);
  expect(hashKey(a)).toBe(hashKey(b));
});

test.each([
  [1, 1n],
  [1, '1'],
  [null, undefined],
  [[], {}],
  [{ a: undefined }, { b: undefined }],
  [new Date(5), 5],
  [new Id(), { value: 1 }],
  [new Uint8Array(2), new Uint16Array(1)],
])('%p differs from %p', (a, b) => {
  expect([equalKeys(a, b), equalKeys(b, a)]).toEqual([false, false]);
});

test('equality, hash and order agree with a plain model', () => {
  const agree = (a, b) =>
    equalKeys(a, b) === (canonical(a) === canonical(b)) &&
    (!equalKeys(a, b) || hashKey(a) === hashKey(b)) &&
    Math.sign(compareKeys(a, b)) === Math.sign(modelOrder(a, b));
  fc.assert(
    fc.property(keysOf(12), (keys) => keys.every((a) => keys.every((b) => agree(a, b)))),
    seeded(300),
  );
});

test('null sorts first, NaN last among numbers, strings by code unit, and arrays by element', () => {
  const sorted = [null, -Infinity, 2, 10n, Infinity, NaN, 'Z', 'a', '😀', '\uffff', [1], [1, 2], [1, 10], [2]];
  expect([...sorted].reverse().sort(compareKeys)).toEqual(sorted);
});

test('a cyclic key and an unordered one are refused', () => {
  const cyclic = [];
  cyclic.push(cyclic);
  expect(() => hashKey(cyclic)).toThrow(/cyclic/);
  expect(() => compareKeys(new Set(), new Set())).toThrow(/has no order/);
});
