import { WorkQueue } from '../../src/operator/work-queue';

beforeEach(() => jest.useFakeTimers({ doNotFake: ['queueMicrotask'] }));
afterEach(() => jest.useRealTimers());

test('a key that is added while it runs comes up once more, afterwards', async () => {
  const log = [];
  const handle = async (key) => {
    log.push(`start ${key}`);
    await new Promise((done) => setTimeout(done, 10));
    log.push(`end ${key}`);
    return Infinity;
  };
  const queue = new WorkQueue(4, handle, () => {});
  for (let time = 0; time < 3; time++) {
    queue.add('a');
    await jest.advanceTimersByTimeAsync(1);
  }
  await jest.runAllTimersAsync();
  expect(log).toEqual(['start a', 'end a', 'start a', 'end a']);
});

test('a key that keeps failing backs off, and holds up no other', async () => {
  const start = Date.now();
  const times = { bad: [], good: [] };
  const handle = async (key) => {
    times[key].push(Date.now() - start);
    if (key === 'bad') throw new Error('malformed');
    return Infinity;
  };
  const queue = new WorkQueue(1, handle, () => {});
  queue.add('bad');
  queue.add('good');
  await jest.advanceTimersByTimeAsync(400);
  await queue.stop();
  expect(times).toEqual({ bad: [0, 50, 150, 350], good: [0] });
});
