import { Allocation } from '../../../src/driver/providers/kubernetes/allocation';

const workload = (tasksLeft, ...inUse) => ({
  tasksDone: 0,
  tasksLeft,
  shuffleBytes: () => 0,
  inUse: () => new Set(inUse),
});
const elastic = () => new Allocation({ min: 1, max: 4, cores: 2 }, { idleMs: 60, shuffleBytes: 100 });

test('the target follows the backlog, within its bounds', () => {
  expect([0, 5, 100].map((tasks) => elastic().revise(workload(tasks), [], 0).target)).toEqual([1, 3, 4]);
});

test('only executors that have been out of use for the whole timeout are given back', () => {
  const allocation = elastic();
  const held = ['a', 'b', 'c'];
  allocation.revise(workload(2, 'a', 'b'), held, 0);
  allocation.revise(workload(0, 'a'), held, 30);
  expect(allocation.revise(workload(0, 'a'), held, 60)).toEqual({ target: 2, release: ['c'] });
});

test('the minimum stays, however idle', () => {
  const allocation = elastic();
  allocation.revise(workload(0), ['a', 'b'], 0);
  expect(allocation.revise(workload(0), ['a', 'b'], 1000)).toEqual({ target: 1, release: ['a'] });
});

test('enough executors stay to hold the shuffle data', () => {
  const allocation = elastic();
  const idle = { ...workload(0), shuffleBytes: () => 101 };
  allocation.revise(idle, ['a', 'b', 'c'], 0);
  expect(allocation.revise(idle, ['a', 'b', 'c'], 60)).toEqual({ target: 2, release: ['a'] });
});
