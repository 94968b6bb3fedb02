import { readFileSync } from 'node:fs';
import { Context } from 'chert';
import { sharedContext, withContext } from '../support/contexts';
import { MASTERS } from '../support/processes';

describe.each(MASTERS)('under %s', (master) => {
  const sc = sharedContext(master, { 'chert.task.maxFailures': 2, 'chert.driver.maxResultSize': '1m' });

  test("a task's error arrives with its message, its cause, the user's line, the stage and the partition", async () => {
    class Overdrawn extends Error {
      amount = 5;
    }
    const check = (n) =>
      n < 3
        ? n
        : [].forEach.call([0], () => {
            throw new Overdrawn('no funds');
          });
    const error = await sc()
      .range(0, 4, 1, 4)
      .map(check)
      .collect()
      .catch((thrown) => thrown);
    expect(error.message).toMatch(
      /no funds\nThe task for partition 3 of stage \d+ \(collect at .*errors.test.ts:\d+\) failed 2 times/,
    );
    const thrownAt = Number(/^ +at .*errors.test.ts:(\d+)/m.exec(error.stack)[1]);
    expect(readFileSync(__filename, 'utf8').split('\n')[thrownAt - 1]).toContain("'no funds'");
    expect([error.code, error.cause instanceof Overdrawn, error.cause.amount]).toEqual(['TASK_FAILED', true, 5]);
  });

  test.each([
    [(rdd) => rdd.reduceByKey(Math.max), /reduceByKey needs \[key, value\] pairs, but met [01]/],
    [
      (rdd) => rdd.map((n) => [n, n, n]).groupByKey(),
      /groupByKey needs \[key, value\] pairs, but met \[ \d, \d, \d \]/,
    ],
    [(rdd) => rdd.map(() => 'ab').keys(), /keys needs \[key, value\] pairs, but met 'ab'/],
    [(rdd) => rdd.map((n) => Promise.resolve(n)), /map returned a promise. Use mapAsync/],
    [(rdd) => rdd.filter(() => Promise.reject(new Error('x'))), /filter returned a promise/],
    [(rdd) => rdd.flatMap(() => Promise.resolve([])), /flatMap returned a promise/],
    [(rdd) => rdd.flatMap(() => undefined), /flatMap returned undefined. It must return an array/],
    [(rdd) => rdd.mapPartitions(() => 5), /mapPartitions returned 5/],
    [(rdd) => rdd.map(() => new WeakMap()), /A record holds a WeakMap/],
    [(rdd) => rdd.map(() => process.exit(3)), /process.exit\(3\)/],
  ])('a bad record or result fails clearly: %#', async (make, message) => {
    await expect(make(sc().range(2)).collect()).rejects.toThrow(message);
    expect(await sc().range(3).sum()).toBe(3);
  });

  test('a catch around the iterator does not make a short result', async () => {
    const rdd = sc()
      .range(0, 9000, 1, 1)
      .map((n) => (n === 5000 ? JSON.parse('{') : n))
      .mapPartitions((records) => {
        try {
          return [[...records].length];
        } catch {
          return [-1];
        }
      });
    await expect(rdd.collect()).rejects.toThrow(/SyntaxError/);
  });

  test.each([1, 40])('a result past driver.maxResultSize is refused, from %i partitions', async (partitions) => {
    await expect(sc().range(0, 1e6, 1, partitions).collect()).rejects.toThrow(
      /larger than chert.driver.maxResultSize \(1 MB\)/,
    );
  });

  test('a failure stops a sibling task that would never end', async () => {
    const stuck = (n) => {
      while (n === 0);
      throw new Error('the other one');
    };
    await expect(sc().range(2).map(stuck).count()).rejects.toThrow('the other one');
    expect(await sc().range(0, 8, 1, 8).count()).toBe(8);
  });
});

describe('at the call', () => {
  const sc = sharedContext('local');

  test.each([
    [() => sc().parallelize(5), 'parallelize: data must be an array or other iterable, but it is 5.'],
    [() => sc().parallelize([1], 0), 'parallelize: numSlices must be a whole number from 1 to 1000000, but it is 0.'],
    [() => sc().range(0, 5, 0), 'range: step must be other than 0'],
    [() => sc().range(0.5), 'range: end must be a whole number'],
    [() => sc().range(1).map('x'), "map: f must be a function, but it is 'x'."],
    [
      () =>
        sc()
          .range(1)
          .map(async (n) => n),
      'map: f is async, and its result is needed at once. Use mapAsync',
    ],
    [() => sc().range(1).join([]), 'join: other must be an RDD of the same Context'],
    [() => sc().range(1).sortBy(Number, 'desc'), "sortBy: ascending must be true or false, but it is 'desc'."],
    [() => sc().textFile('a', 1, { invalid: 1 }), "textFile has no option 'invalid'"],
    [() => sc().textFile(undefined), 'textFile: path must be a string'],
    [() => new Context({ mastr: 'local' }), "new Context has no option 'mastr'"],
  ])('a bad argument is named: %#', (call, message) => {
    expect(call).toThrow(message);
  });

  test('the Context and RDDs are refused in functions', () => {
    const [context, other] = [sc(), sc().range(1)];
    expect(() => other.map(() => context.range(1))).toThrow(/Only the driver can use the Context/);
    expect(() => other.map(() => other.count())).toThrow(/Only the driver can use an RDD/);
  });
});

test('stop rejects running actions and later calls', () =>
  withContext('local', {}, async (sc) => {
    const rdd = sc.range(2 ** 50);
    await rdd.take(1);
    const running = expect(rdd.count()).rejects.toMatchObject({ code: 'CONTEXT_STOPPED' });
    expect(Context.getOrCreate()).toBe(sc);
    await sc.stop();
    await running;
    await expect(rdd.count()).rejects.toThrow('has been stopped');
    expect(() => sc.range(1)).toThrow('has been stopped');
  }));
