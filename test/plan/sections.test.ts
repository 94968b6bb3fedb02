import { compareKeys } from '../../src/codec/key-order';
import { seededRandom } from '../../src/core/random';
import { assigner, rangeBounds, rangePartition } from '../../src/plan/partitioning';
import { sectionsOf } from '../../src/plan/sections';

const MB = 2 ** 20;
const LETTERS = ['', '\0', 'a', 'b', 'é', 'я', '\uffff'];
const KEYS = {
  numbers: (random) => Math.floor(random() * 1e6),
  'three values': (random) => Math.floor(random() * 3),
  'one value': () => 'same',
  'short strings': (random) => Array.from({ length: 5 }, () => LETTERS[Math.floor(random() * 7)]).join(''),
  'a shared prefix': (random) => `https://${random()}`,
  'strings, and a few others': (random) => (random() < 0.01 ? null : String(random()).slice(2)),
};

function rangeOf(keys, bytes, partitions, ascending = true, maps = 1) {
  const samples = Array.from({ length: maps }, () => ({ count: 1e6, bytes: bytes / maps, keys }));
  const range = { kind: 'range', partitions, ascending, bounds: rangeBounds(samples, partitions) };
  return { range, sections: sectionsOf(range, samples) };
}

describe.each([true, false])('ascending: %s', (ascending) => {
  test.each(Object.keys(KEYS))('sections of %s lie in their partitions, in order', (kind) => {
    const random = seededRandom(7);
    const draw = (length) => Array.from({ length }, () => KEYS[kind](random));
    const { range, sections } = rangeOf(draw(200), 200 * MB, 5, ascending);
    const each = sections.partitions / 5;
    expect(each).toBe(6);

    const keys = [...draw(3000), ...sections.bounds].sort((a, b) => compareKeys(a, b) * (ascending ? 1 : -1));
    const placed = Array.from(assigner(sections)(keys));
    expect(placed).toEqual(keys.map((key) => rangePartition(key, sections)));
    expect(placed).toEqual(placed.toSorted((a, b) => a - b));
    expect(placed.map((section) => Math.floor(section / each))).toEqual(keys.map((key) => rangePartition(key, range)));
  });
});

test('there are none where they would be too small or too many', () => {
  const keys = Array.from({ length: 1000 }, (_, n) => n);
  expect(rangeOf(keys, 20 * MB, 4).sections).toBeUndefined();
  expect(rangeOf(keys, 1e6 * MB, 400).sections).toBeUndefined();
  expect(rangeOf([0, 1], 200 * MB, 4, true, 5000).sections).toBeUndefined();
  expect(rangeOf(keys, 1e6 * MB, 4).sections.partitions).toBe(512);
});
