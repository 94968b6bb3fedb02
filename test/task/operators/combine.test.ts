// When a combine before a shuffle pauses and resumes, and what a combine after one keeps alive.
import { pairBatch } from '../../../src/codec/batch';
import { FrameCodec } from '../../../src/codec/frames';
import { MemoryAccount } from '../../../src/storage/memory-account';
import { combineFully, combinePartly } from '../../../src/task/operators/combine';

const add = (a, b) => ({ ...a, count: a.count + b.count });
const how = { codeKey: 'add', create: undefined, merge: add, mergeCombined: add };
const NOTE = 'x'.repeat(500);

function* batches(count, keyOf) {
  for (let from = 0; from < count; from += 1000) {
    const keys = Array.from({ length: 1000 }, (_, i) => keyOf(from + i));
    yield pairBatch(
      keys,
      keys.map(() => ({ count: 1, note: NOTE })),
    );
  }
}

const countsIn = (stream) => [...stream].flatMap(({ values }) => values.map(({ count }) => count));
const sum = (numbers) => numbers.reduce((a, b) => a + b);
const scattered = (keys) => (i) => Math.floor(Math.abs(Math.sin(i) * 1e9)) % keys;

test('a combine of large values whose keys do not repeat holds few of them', () => {
  const scope = { memory: new MemoryAccount(2 ** 30) };
  let [given, passed, mostHeld] = [0, 0, 0];
  const input = batches(100_000, (i) => (given++, i));
  for (const { keys } of combinePartly(scope, input, how)) {
    mostHeld = Math.max(mostHeld, given - passed);
    passed += keys.length;
  }
  expect([passed, mostHeld < 10_000]).toEqual([100_000, true]);
});

test('it resumes once the keys begin to repeat', () => {
  const counts = countsIn(
    combinePartly({ memory: new MemoryAccount(2 ** 30) }, batches(500_000, scattered(30_000)), how),
  );
  expect(sum(counts)).toBe(500_000);
  expect(counts.length).toBeGreaterThan(60_000);
  expect(counts.length).toBeLessThan(170_000);
});

test('a small table that has seen much text is encoded again, and gives the same answer', () => {
  const codec = new FrameCodec({});
  const frames = Array.from(batches(40_000, scattered(300)), (batch) => codec.encodeForShuffle(batch));
  const encode = jest.spyOn(codec, 'encodeForShuffle');
  const counts = countsIn(combineFully({ codec, memory: new MemoryAccount(2 ** 22) }, codec.decode(frames), how));
  expect([counts.length, sum(counts), encode.mock.calls.length > 0]).toEqual([300, 40_000, true]);
});
