// Runs each example as its first line says, and works its answer out again with plain arrays.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { chert, ROOT } from '../support/processes';
import { folderWith } from '../support/scratch';

const cwd = folderWith();

async function example(name, ...args) {
  const { code, stdout, stderr } = await chert(['submit', join(ROOT, `examples/${name}.ts`), ...args], { cwd });
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  return stdout.trim().split('\n');
}

const rowsOf = (name, separator) =>
  readFileSync(join(cwd, name), 'utf8')
    .trim()
    .split('\n')
    .map((line) => line.split(separator));

function grouped(pairs) {
  const groups = new Map();
  for (const [key, value] of pairs) groups.set(key, [...(groups.get(key) ?? []), value]);
  return [...groups];
}

const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);

beforeAll(() => example('make-data', '.'));

test('pi', async () => {
  const [line] = await example('pi', '2000000');
  expect(Number(line.split(' ').at(-1))).toBeCloseTo(Math.PI, 1);
});

test('access-log', async () => {
  const counts = grouped(rowsOf('access.log', ' ')).map(([address, rows]) => [address, rows.length]);
  counts.sort(([a, m], [b, n]) => m - n || (a < b ? -1 : 1));
  const expected = [`most ${counts.at(-1).join(' ')}`, `least ${counts[0].join(' ')}`];
  expect(await example('access-log', 'access.log')).toEqual(expected);
});

test('air-quality and set-accumulator', async () => {
  const [, ...rows] = rowsOf('air-quality.csv', ',');
  const readings = rows.filter((row) => row[4] !== 'NA');
  const means = grouped(readings.map(([year, month, , , level]) => [`${year}-${month}`, Number(level)]))
    .map(([month, levels]) => [month, sum(levels) / levels.length])
    .sort((a, b) => b[1] - a[1]);
  const worst = means.slice(0, 10).map(([month, mean]) => `${month} ${mean.toFixed(2)}`);
  expect(await example('air-quality', 'air-quality.csv')).toEqual(worst);

  const days = new Set(rows.filter((row) => row[4] === 'NA').map((row) => String(row.slice(0, 3))));
  expect(await example('set-accumulator', 'air-quality.csv')).toEqual([
    `${readings.length} readings, and gaps on ${days.size} days`,
  ]);
});

test('broadcast-join', async () => {
  const categories = new Map(rowsOf('products.csv', ','));
  const sales = grouped(rowsOf('orders.csv', ',').map(([, id, price]) => [categories.get(id), Number(price)]));
  const expected = sales.map(([category, prices]) => `${category} ${sum(prices)}`).sort();
  expect(await example('broadcast-join', 'orders.csv', 'products.csv')).toEqual(expected);
});

test('pagerank', async () => {
  const links = grouped(rowsOf('links.txt', ' '));
  let ranks = new Map(links.map(([page]) => [page, 1]));
  for (let round = 0; round < 10; round++) {
    const next = new Map(links.map(([page]) => [page, 0.15]));
    for (const [page, targets] of links) {
      for (const target of targets) next.set(target, next.get(target) + (0.85 * ranks.get(page)) / targets.length);
    }
    ranks = next;
  }
  const best = [...ranks].sort((a, b) => b[1] - a[1]).slice(0, 5);
  expect(await example('pagerank', 'links.txt')).toEqual(best.map(([page, rank]) => `${page} ${rank.toFixed(4)}`));
});

test('kmeans finds the centres that the points were drawn around', async () => {
  const centres = (await example('kmeans', 'points.txt')).flatMap((line) => line.split(' ').map(Number));
  expect(centres).toEqual([0, 0, 5, 2, 10, 8].map((x) => expect.closeTo(x, 0.5)));
});

test('logistic-regression separates the classes', async () => {
  const [, accuracy] = await example('logistic-regression', 'labelled.txt');
  expect(Number(accuracy.split(' ')[1])).toBeGreaterThan(0.97);
});
