import fc from 'fast-check';
import { EventLines } from '../../src/monitoring/history/event-lines';
import { seeded } from '../support/arbitraries';

const number = fc.oneof(
  fc.nat(),
  fc.maxSafeNat(),
  fc.double(),
  fc.maxSafeNat().map((n) => n / 1000),
  fc.nat().map((n) => n / 1000),
  fc.nat().map((n) => (179_000_000_000_000 + n) / 100),
);
const record = (fields) => fc.record(fields, { noNullPrototype: true });
const mostlyZero = fc.oneof({ arbitrary: fc.constant(0), weight: 2 }, { arbitrary: number, weight: 1 });
const numbers = (...names) => Object.fromEntries(names.map((name) => [name, mostlyZero]));
const event = fc.oneof(
  record({
    kind: fc.constant('taskStarted'),
    ...numbers('task', 'stage', 'partition', 'attempt'),
    executor: fc.oneof(fc.constant('0'), fc.string({ unit: 'binary' })),
    locality: fc.constantFrom('any', 'local', 'remote'),
    done: number,
    ahead: fc.constantFrom(true, undefined),
    time: number,
  }),
  record({
    kind: fc.constant('taskSucceeded'),
    task: number,
    metrics: record(numbers('runMs', 'gcMs', 'inputBytes', 'shuffleReadBytes', 'shuffleWriteBytes', 'spilledBytes')),
    time: number,
  }),
  record({ kind: fc.constant('executorRemoved'), reason: fc.string({ unit: 'binary' }), time: number }),
);

test('the lines are those of JSON.stringify', () => {
  const lines = new EventLines();
  const check = (events) => {
    for (const each of events) lines.add(each);
    expect(lines.take().toString()).toBe(events.map((each) => `${JSON.stringify(each)}\n`).join(''));
  };
  fc.assert(fc.property(fc.array(event), check), seeded(500));
});
