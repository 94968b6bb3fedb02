// Random records and keys, and an independent model of how keys are equal and ordered.
import fc from 'fast-check';

export const seeded = (numRuns) => ({ seed: 20260101, numRuns });

const text = fc.oneof(
  fc.string({ maxLength: 20 }),
  fc.string({ unit: 'binary', maxLength: 6 }),
  fc.string({ unit: fc.constantFrom('a', 'b', '\0', 'þ', 'ÿ', '\ud800', '\uffff'), maxLength: 9 }),
);
const number = fc.oneof(fc.integer(), fc.double(), fc.constantFrom(0, -0, NaN, Infinity, 2 ** 31, 2 ** 32));
const leaves = [
  fc.integer(),
  number,
  text,
  fc.boolean(),
  fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n }),
  fc.bigInt(),
  fc.date({ noInvalidDate: true }),
  fc.constantFrom(null, undefined),
  fc.uint8Array({ maxLength: 5 }).map((bytes) => Buffer.from(bytes)),
  fc.float64Array({ maxLength: 3, noNaN: true }),
  fc.constantFrom(/a+/giu, /\//),
];
const leaf = fc.constantFrom(...leaves);

/** An arbitrary of arbitraries: each gives records that share one shape. */
function shapes(depth) {
  if (depth === 0) return leaf;
  const inner = shapes(depth - 1);
  const fields = fc.dictionary(fc.constantFrom('id', 'a b', '"', '0', 'toString', 'x'), inner, { minKeys: 1 });
  return fc.oneof(
    leaf,
    fc.array(inner, { minLength: 1, maxLength: 3 }).map((parts) => fc.tuple(...parts)),
    inner.map((item) => fc.array(item, { maxLength: 4 })),
    fields.map((model) => fc.record(model, { noNullPrototype: true })),
    inner.map((item) => fc.option(item)),
    inner.map((item) => fc.array(fc.tuple(text, item), { maxLength: 2 }).map((entries) => new Map(entries))),
    inner.map((item) => fc.array(item, { maxLength: 2 }).map((items) => new Set(items))),
  );
}

/** Runs of records, each of one shape, so that the shape changes partway. */
export const records = fc
  .array(
    shapes(3).chain((shape) => fc.array(shape, { maxLength: 30, size: 'max' })),
    { minLength: 1, maxLength: 3 },
  )
  .map((runs) => runs.flat());

const small = fc.integer({ min: -3, max: 3 });
const word = fc.constantFrom('', 'a', '1', 'ab', 'a long key that V8 slices', 'a long key that V8 slicés', '日本');
const keyKinds = [
  small,
  fc.integer(),
  number,
  word,
  text,
  text.map((tail) => `a shared prefix ${tail}`),
  fc.tuple(small, word),
  fc.array(fc.oneof(small, word), { maxLength: 3 }),
  small.map((days) => new Date(days * 86_400_000)),
  fc.constantFrom(1, 1n, '1', true, false, null, undefined, 0, -0, NaN, [1], [[1]]),
  fc.tuple(small, fc.boolean()).map(([a, flip]) => (flip ? { a, b: 1 } : { b: 1, a })),
];

export const keysOf = (maxLength) =>
  fc
    .array(
      fc.constantFrom(...keyKinds).chain((kind) => fc.array(kind, { maxLength, size: 'max' })),
      { minLength: 1, maxLength: 2 },
    )
    .map((runs) => runs.flat());

/** The same text for keys that are equal, and only for those. */
export function canonical(key) {
  if (key instanceof Date) return `date ${key.getTime()}`;
  if (Array.isArray(key)) return `[${key.map(canonical)}]`;
  if (typeof key === 'object' && key !== null) return `{${Object.entries(key).map(canonical).sort()}}`;
  return `${typeof key} ${JSON.stringify(String(key))}`;
}

function rank(key) {
  if (key === null) return 0;
  const kind = key instanceof Date ? 'date' : Array.isArray(key) ? 'array' : typeof key;
  return { undefined: 1, boolean: 2, number: 3, bigint: 3, string: 4, date: 5, array: 6, object: 7 }[kind];
}

export function modelOrder(a, b) {
  if (rank(a) !== rank(b)) return rank(a) - rank(b);
  if (rank(a) === 7) return modelOrder(Object.entries(a).sort(), Object.entries(b).sort());
  if (rank(a) === 6)
    return a.map((item, i) => (i < b.length ? modelOrder(item, b[i]) : 0)).find(Boolean) ?? a.length - b.length;
  if (Number.isNaN(a) || Number.isNaN(b)) return Number.isNaN(a) - Number.isNaN(b);
  return a < b ? -1 : a > b ? 1 : 0;
}
