import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { records, seeded } from '../../support/arbitraries';
import { sharedContext } from '../../support/contexts';
import { folderWith } from '../../support/scratch';

const sc = sharedContext('local[2]', { 'chert.task.maxFailures': 1 });
const SAMPLE = join(__dirname, '../fixtures/objects-v1');

class Point {
  constructor(x) {
    this.x = x;
  }
}

/** Each run has one shape, and so is stored as columns. The last has none. */
const RUNS = [
  [1, 2, 3],
  [0.5, -0, NaN],
  ['ascii', 'é😀', '\ud800'],
  [true, false],
  [1n, -(2n ** 63n)],
  [new Date(0), new Date(1e12)],
  [
    ['a', 1],
    ['b', 2],
  ],
  [
    { id: 1, tags: ['x'] },
    { id: 2, tags: [] },
  ],
  [1, null],
  [new Point(1), new Point(2)],
  [
    undefined,
    2n ** 70n,
    new Map([[1, new Set(['s'])]]),
    /a/giu,
    Buffer.of(1),
    Float64Array.of(1.5),
    new Point('mixed'),
  ],
];

test('the sample of format 1 is read by this release', async () => {
  expect(
    await sc()
      .objectFile(SAMPLE, { classes: [Point] })
      .collect(),
  ).toStrictEqual(RUNS.flat());
});

test('the sample of a checkpoint in format 1 is read by this release', async () => {
  const sample = join(__dirname, '../fixtures/checkpoint-v1');
  const read = sc().objectFile(sample, { classes: [Point] });
  expect([await read.getNumPartitions(), await read.collect()]).toStrictEqual([2, RUNS.flat()]);
});

const MARK = Symbol('mark');

class Marked {
  constructor() {
    Object.assign(this, { constructor: Marked, [MARK]: 1 });
    Object.defineProperty(this, 'quiet', { value: 2 });
  }
}

class Sealed {
  #text;
  constructor(text) {
    this.#text = text;
  }
  text() {
    return this.#text;
  }
}

test('the sample of format 2, which checkpoints share, is read by this release', async () => {
  const sample = join(__dirname, '../fixtures/objects-v2');
  sc().registerClass(Sealed, { toData: (it) => it.text(), fromData: (text) => new Sealed(text) });
  const [marked, sealed, url, ...rest] = await sc()
    .objectFile(sample, { classes: [Point, Marked, Sealed] })
    .collect();
  expect([marked instanceof Marked, marked[MARK], marked.quiet]).toEqual([true, 1, 2]);
  expect([sealed.text(), url.pathname, rest]).toStrictEqual(['inside', '/a', RUNS.flat()]);
});

/** Records of several shapes, with a value for each tag of the row encoding. */
const IRREGULAR = Array.from({ length: 12 }, (_, i) => [
  { id: `é😀${i}`, small: -i, large: 2 ** 30 + i, page: { share: i + 0.5, referrer: null }, tags: ['a', true] },
  { at: new Date(i), count: BigInt(-i) << 40n, integers: [i, 1], fractions: [0.5, i], point: new Point(undefined) },
  { general: new Map([[i, i]]) },
]).flat();

test('the sample of format 3, which checkpoints share, is read by this release', async () => {
  const sample = join(__dirname, '../fixtures/objects-v3');
  // With RECORD=1 the sample is written anew. Do that only for a new version, under a new name.
  if (process.env.RECORD) {
    const out = join(folderWith(), 'out');
    await sc()
      .range(0, 1, 1, 1)
      .flatMap(() => IRREGULAR)
      .saveAsObjectFile(out);
    copyFileSync(join(out, 'part-00000'), sample);
  }
  expect(readFileSync(sample, 'latin1')).toContain('["share","referrer"]');
  expect(
    await sc()
      .objectFile(sample, { classes: [Point] })
      .collect(),
  ).toStrictEqual(IRREGULAR);
});

test('every record comes back in its partition', async () => {
  const runs = fc.sample(records, seeded(60));
  const out = join(folderWith(), 'out');
  await sc()
    .union(runs.map((run) => sc().parallelize(run, 1)))
    .saveAsObjectFile(out);
  expect(await sc().objectFile(out).glom().collect()).toEqual(runs);
});

test('a later version, a cut, a flipped bit and a missing class are each named', async () => {
  const bytes = readFileSync(SAMPLE);
  const changed = (at, value) => Object.assign(Buffer.from(bytes), { [at]: value });
  const reading = (contents, classes = [Point]) =>
    sc()
      .objectFile(folderWith({ part: contents }), { classes })
      .count();
  await expect(reading(changed(8, 4))).rejects.toThrow(/format version 4, and this release reads versions 1 to 3/);
  await expect(reading(changed(40, bytes[40] ^ 1))).rejects.toThrow(/checksum/);
  await expect(reading('plain text, long enough')).rejects.toThrow(/not an object file/);
  for (const cut of [8, 24, bytes.length - 16])
    await expect(reading(bytes.subarray(0, -cut))).rejects.toThrow(/part: .*Write or copy/);
  await expect(reading(bytes, [])).rejects.toThrow(/instances of Point. Pass that class/);
});
