import { exit, run, World } from './world';

test('a job that has not changed needs no write', () => {
  const world = new World().start();
  const before = structuredClone(world.status);
  world.now += 3_600_000;
  expect(world.decide()).toEqual([]);
  expect(world.status).toEqual(before);
});

test("the job's code gets leave to start only once an executor has a node", () => {
  const world = new World();
  run(world.settle().driver);
  world.report({ wantedExecutors: 1 }).settle();
  expect(world.status.run.driverUid).toBeUndefined();
  run(world.executors[0]);
  expect(world.settle().status).toMatchObject({ phase: 'Running', run: { driverUid: world.driver.metadata.uid } });
});

test('a driver that vanishes unseen is made again only if it never had that leave', () => {
  const early = new World().settle();
  expect(early.remove(early.driver).settle().status).toMatchObject({ phase: 'Pending', attempt: 1 });
  expect(early.pods).toHaveLength(1);

  const late = new World({ backoffLimit: 5 }).start();
  expect(late.remove(late.driver).settle().status).toMatchObject({ phase: 'Failed', reason: 'OutcomeUnknown' });
  expect(late.pods).toEqual([]);
});

test('a driver that succeeded just before it was deleted has succeeded', () => {
  const world = new World({ backoffLimit: 5 }).start();
  exit(world.driver, 0);
  world.more.deletedDriver = world.driver;
  expect(world.remove(world.driver).settle().status).toMatchObject({ phase: 'Succeeded', attempt: 1 });
});

test('a second pod of the same name is never taken for the driver', () => {
  const world = new World().start();
  world.driver.metadata.uid = 'another';
  exit(world.driver, 0);
  expect(world.settle().status.phase).toBe('Failed');
});

test('retries back off, and end at backoffLimit with the last error', () => {
  const world = new World({ backoffLimit: 3 });
  const waits = [];
  for (;;) {
    exit(world.start().driver, 3, { message: 'Error: no price' });
    if (world.settle().status.phase === 'Failed') break;
    expect(world.executors).toEqual([]);
    waits.push(world.sleep());
  }
  expect(waits).toEqual([1, 2, 4]);
  expect(world.status).toMatchObject({
    exitCode: 3,
    retries: 3,
    message: 'The driver exited with code 3: Error: no price',
  });
});

test('a new driver waits for a terminating one, until the grace period of that is over', () => {
  const world = new World().start();
  const old = world.driver;
  world.job.spec.suspend = true;
  world.decide();
  old.metadata.deletionTimestamp = new Date(world.now + 30_000).toISOString();
  world.job.spec.suspend = false;
  expect(world.settle().pods).toEqual([old]);
  expect(world.sleep()).toBe(30);
  expect(world.settle().driver.metadata.name).not.toBe(old.metadata.name);
});

test('an admission is good for one attempt only', () => {
  const world = new World().start();
  world.more.admission = { kind: 'admit', attempt: 1, executors: 1 };
  world.job.spec.suspend = true;
  world.settle().job.spec.suspend = false;
  expect(world.settle().pods).toEqual([]);
});

test.each([
  ['Completed', (world) => exit(world.start().driver, 0)],
  ['Error', (world) => exit(world.start().driver, 1)],
  ['OutOfMemory', (world) => exit(world.start().driver, 134, { message: 'heap out of memory' })],
  [
    'DiskFull',
    (world) =>
      (world.start().driver.status = { phase: 'Failed', message: 'The node was low on resource: ephemeral-storage.' }),
  ],
  [
    'Evicted',
    (world) => (world.start().driver.status = { phase: 'Failed', message: 'The node was low on resource: memory.' }),
  ],
  ['Deleted', (world) => (world.start().driver.metadata.deletionTimestamp = new Date(world.now).toISOString())],
  ['OutcomeUnknown', (world) => world.remove(world.start().driver)],
  ['DeadlineExceeded', (world) => (world.start().now += 1_000_000)],
  ['StartDeadlineExceeded', (world) => (world.settle().now += 300_000)],
  [
    'InvalidSpec',
    (world) => (world.settle().more.refusal = { role: 'driver', message: '', invalid: true, retryAt: 0 }),
  ],
  ['ExecutorsFailed', (world) => world.start().report({ failuresInARow: 5 })],
])('finishing as %s sets the time and a condition, so the time to live works', (reason, bringAbout) => {
  const world = new World({ ttlSecondsAfterFinished: 60, activeDeadlineSeconds: 1000 });
  bringAbout(world);
  const type = reason === 'Completed' ? 'Complete' : 'Failed';
  expect(world.settle().status).toMatchObject({ reason, conditions: [{ type, status: 'True' }] });
  expect(world.executors).toEqual([]);
  expect(world.sleep()).toBe(60);
  expect(world.decide()).toEqual([{ kind: 'delete-job' }]);
});

describe('executors', () => {
  test('that crash are replaced ever more slowly, and then fail the job', () => {
    const world = new World().start();
    const waits = [];
    for (;;) {
      exit(world.executors[0], 1, { message: 'no such module' });
      if (world.settle().status.phase === 'Failed') break;
      waits.push(world.executors.length > 0 ? 0 : world.sleep());
      world.settle();
    }
    expect(waits).toEqual([0, 1, 2, 4]);
    expect(world.status.message).toBe('5 executors failed in a row. The last one exited with code 1: no such module');
  });

  test('that fail all at once are each counted once, however often the leader dies before deleting them', () => {
    const world = new World({ executor: { instances: 50 } }).start(50);
    for (const pod of world.executors) exit(pod, 1);
    for (let death = 0; death < 3; death++) world.decide();
    expect(world.status.run.failuresInARow).toBe(8);
    expect(world.settle().executors).toHaveLength(50);
    expect(world.status.run.failuresInARow).toBeLessThanOrEqual(50);
  });

  test('leave the status small when 10,000 have come and gone', () => {
    const world = new World({ executor: { instances: 5 } }).start(5);
    while (world.created <= 10_000) {
      for (const pod of world.executors) exit(pod, 137, { reason: 'OOMKilled' });
      // As the operator records it when a task finishes.
      world.report({ failuresInARow: 0 }).settle();
    }
    expect(world.status.phase).toBe('Running');
    expect(JSON.stringify(world.status).length).toBeLessThan(2500);
  });

  test('are removed on scaling down only if they have not started, or if the driver names them', () => {
    const world = new World({ executor: { instances: 3 } }).start(2);
    const [first, second] = world.executors;
    world.report({ wantedExecutors: 3 }).settle();
    expect(world.report({ wantedExecutors: 1 }).settle().executors).toEqual([first, second]);
    expect(world.report({ discarded: [`1-${first.metadata.uid}`] }).settle().executors).toEqual([second]);
  });

  test('that exit as their driver hangs up are replaced only if that driver turns out to live', () => {
    const world = new World().start();
    const [first] = world.executors;
    exit(first, 0);
    expect(world.settle().executors).toEqual([first]);
    expect(world.status.reason).toBe('Running');
    expect(world.report({ discarded: [`1-${first.metadata.uid}`] }).settle().executors).toHaveLength(1);
    expect(world.executors).not.toContain(first);
  });

  test('are never more than the job was allowed, whatever its driver asks', () => {
    expect(new World({ executor: { instances: 2 } }).start(9000).executors).toHaveLength(2);
  });
});
