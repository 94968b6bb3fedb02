// One call is given functions of the same text again and again. Only those that are truly alike may share a capture.
import { sharedContext } from '../support/contexts';

const context = sharedContext('local[1]');
const applied = async (f) => (await context().parallelize([1], 1).map(f).collect())[0];

async function inTurn(functions) {
  const results = [];
  for (const f of functions) results.push(await applied(f));
  return results;
}

test('each round of a loop has its own variables', async () => {
  expect(await inTurn([1, 2, 3].map((factor) => (n) => n * factor))).toEqual([1, 2, 3]);
});

test('a name that is global in one place may be a variable in another', async () => {
  const global = (n) => Math.abs(n);
  const shadowed = (
    (Math) => (n) =>
      Math.abs(n)
  )({ abs: () => 'mine' });
  expect(await inTurn([global, shadowed, global])).toEqual([1, 'mine', 1]);
});

test('self-contained functions are told apart by their text', async () => {
  expect(await inTurn([(n) => n + 1, (n) => n + 2, (n) => n + 1])).toEqual([2, 3, 2]);
});
