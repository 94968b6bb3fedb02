// Operations by key on nested records of many shapes, which stay encoded inside them. Arrays give the expected answers.
import { sharedContext, SPILLING } from '../support/contexts';

const COUNT = 30_000;
const keyOf = (n) => `0000-${String(n * 7919).padStart(12, '0')}`;

function eventAt(i) {
  // Stretches of nulls and of numbers give frames that are not stored as rows, among those that are.
  if (i % 10_000 >= 8000) return i % 10_000 < 9000 ? null : i;
  const event = { i, page: { url: `/é/${i}`, referrer: i % 3 ? null : '😀' }, tags: ['a', i / 2].slice(i % 3) };
  return { ...event, ...(i % 5 === 0 && { at: new Date(i) }), ...(i % 97 === 0 && { seen: new Set([i]) }) };
}

const pairs = Array.from({ length: COUNT }, (_, i) => [keyOf(i % 4 ? i : (i * 31) % 5000), eventAt(i)]);
const groups = new Map();
for (const [key, value] of pairs) groups.set(key, [...(groups.get(key) ?? []), value]);
const byKey = (rows) => rows.toSorted(([a], [b]) => (a < b ? -1 : Number(a > b)));
// Jest's own comparison takes seconds on this many records.
const text = (rows) => JSON.stringify(rows, (_, value) => (value?.has ? ['set', ...value] : value));

describe.each([
  ['in memory', {}, false],
  ['spilling', SPILLING, true],
])('%s', (_, conf, spills) => {
  const sc = sharedContext('local[2]', conf);
  const rdd = () => sc().parallelize(pairs, 12);

  afterEach(async () => {
    const [last] = await (await fetch(`${sc().uiWebUrl}/api/v1/stages`)).json();
    expect(last.totals.spilledBytes > 0).toBe(spills);
  });

  test('reduceByKey merges in order', async () => {
    const merge = (a, b) => [a, b];
    const expected = [...groups].map(([key, values]) => [key, values.flat()]);
    const merged = await rdd().reduceByKey(merge, 2).collect();
    expect(text(byKey(merged).map(([key, value]) => [key, [value].flat(Infinity)]))).toBe(text(byKey(expected)));
  });

  test('groupByKey keeps the order of the values', async () => {
    expect(text(byKey(await rdd().groupByKey(2).collect()))).toBe(text(byKey([...groups])));
  });

  test('sortByKey keeps ties in order', async () => {
    expect(text(await rdd().sortByKey(true, 2).collect())).toBe(text(byKey(pairs)));
  });

  test('an outer join gives each match, and each record without one', async () => {
    const left = Array.from({ length: 6000 }, (_, i) => [keyOf((i % 3000) * 12 - 60), { left: i }]);
    const leftKeys = new Set(left.map(([key]) => key));
    const expected = [
      ...left.flatMap(([key, value]) => (groups.get(key) ?? [null]).map((right) => [key, [value, right]])),
      ...pairs.filter(([key]) => !leftKeys.has(key)).map(([key, value]) => [key, [null, value]]),
    ];
    const joined = await sc().parallelize(left, 2).fullOuterJoin(rdd(), 2).collect();
    expect(joined.map(text).sort().join()).toBe(expected.map(text).sort().join());
  });
});
