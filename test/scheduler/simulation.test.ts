// To replay one history and print it: SEED=123 npx jest test/scheduler/simulation -t replays
import { Scheduler } from '../../src/scheduler/scheduler';
import { History } from './simulation/history';

const HISTORIES = 10_000;

const describeTrace = ({ trace }) =>
  trace.map((entry) => JSON.stringify(entry, (key, value) => (key === 'spec' ? value.id : value))).join('\n');

/** Gives the first failure that is `wanted`, with its seed. */
function explore(count, inspect = () => undefined, wanted = /./) {
  for (let seed = 0; seed < count; seed++) {
    try {
      inspect(new History(seed).run());
    } catch (error) {
      if (wanted.test(error.message)) return `seed ${seed}: ${error.stack}`;
    }
  }
  return undefined;
}

afterEach(() => jest.restoreAllMocks());

test(`the scheduler keeps its invariants and gives right answers in ${HISTORIES} histories`, () => {
  const seen = {};
  const count = (name) => (seen[name] = (seen[name] ?? 0) + 1);
  const failure = explore(HISTORIES, ({ trace, auditor }) => {
    new Set(trace.map(({ kind }) => kind)).forEach(count);
    auditor.outcomes.forEach(count);
  });
  expect(failure).toBeUndefined();
  // The histories reach every kind of trouble, and most jobs get through it.
  for (const kind of ['outputChanged', 'moveBlock', 'exclude', 'dismiss', 'irrevocable', 'task', 'cancelled'])
    expect([kind, seen[kind] > 30]).toEqual([kind, true]);
  expect(seen.taskReturned).toBeGreaterThan(30);
  expect(seen.completed).toBeGreaterThan(HISTORIES * 1.5);
});

test('a seed replays exactly', () => {
  const [first, second] = [0, 1].map(() => new History(Number(process.env.SEED ?? 7)));
  try {
    expect(describeTrace(first.run())).toBe(describeTrace(second.run()));
  } finally {
    if (process.env.SEED) console.log(describeTrace(first));
  }
});

test.each([
  ['rolls nothing back', 'rollBackConsumersOf', /wrong answer/],
  ['keeps caches that were made from an old output', 'dropBlocks', /wrong answer/],
  ['forgets that an executor took its outputs with it', 'loseOutputsOn', /before its inputs were whole/],
])('it catches a scheduler that %s', (_, method, complaint) => {
  jest.spyOn(Scheduler.prototype, method).mockImplementation(() => undefined);
  expect(explore(HISTORIES, undefined, complaint)).toMatch(complaint);
});
