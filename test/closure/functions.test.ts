import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { basename } from 'node:path';
import { promisify } from 'node:util';
import { runInThisContext } from 'node:vm';
import { gzip } from 'node:zlib';
import { dist, TaskThread } from './fixtures/task-thread.cjs';

const thread = new TaskThread();
afterAll(() => thread.stop());

describe('every kind of function ships', () => {
  test('recursive and mutually recursive', async () => {
    const factorial = (n) => (n < 2 ? 1 : n * factorial(n - 1));
    function isEven(n) {
      return n === 0 || isOdd(n - 1);
    }
    function isOdd(n) {
      return n !== 0 && isEven(n - 1);
    }
    expect(await thread.run(() => [factorial(5), isEven(10), isOdd(10)])).toEqual([120, true, false]);
  });

  test('bound, and bound again', async () => {
    function describe(a, b) {
      return [this.name, a, b];
    }
    expect(await thread.run(describe.bind({ name: 'n' }, 1).bind(null, { two: 2 }))).toEqual(['n', 1, { two: 2 }]);
  });

  test('method shorthand, under any kind of key', async () => {
    const key = 'computed';
    const offset = 1;
    const methods = {
      plain(x) {
        return x + offset;
      },
      async *[key](x) {
        yield x;
      },
      'with space'() {
        return 3;
      },
      function() {
        return 4;
      },
    };
    const use = async () => [
      methods.plain(0),
      (await methods[key](2).next()).value,
      methods['with space'](),
      methods.function(),
      methods.plain.name,
    ];
    expect(await thread.run(use)).toEqual([1, 2, 3, 4, 'plain']);
  });

  test('a method of an object literal that calls super', async () => {
    const child = {
      __proto__: { greet: () => 'hello' },
      greet() {
        return `${super.greet()}!`;
      },
    };
    expect(await thread.run(() => child.greet())).toBe('hello!');
  });

  test('generators, default parameters and destructuring', async () => {
    const fallback = 7;
    const field = 'b';
    function* pick({ a = fallback, [field]: b }, ...[c = fallback + 1]) {
      yield* [a, b, c];
    }
    expect(await thread.run(() => [...pick({ b: 2 })])).toEqual([7, 2, 8]);
  });

  test('with properties of its own', async () => {
    const scaled = Object.assign((x) => x * scaled.factor, { factor: 3 });
    expect(await thread.run(scaled, 2)).toBe(6);
  });

  test('made by `new Function`, in sloppy mode', async () => {
    expect(await thread.run(new Function('o', 'with (o) return [a, 010, typeof this]'), { a: 1 })).toEqual([
      1,
      8,
      'object',
    ]);
  });

  test('in strict mode if it was', async () => {
    const frozen = Object.freeze({ a: 1 });
    await expect(thread.run(() => (frozen.a = 2))).rejects.toThrow('read only');
  });

  test('typed into a shell, with variables and classes from earlier lines', async () => {
    runInThisContext('let shellBase = 40; class ShellBox { size = 2 }');
    runInThisContext('const shellTotal = () => shellBase + new ShellBox().size');
    expect(await thread.run(runInThisContext('() => shellTotal()'))).toBe(42);
  });

  test('naming a global that the program made', async () => {
    globalThis.programWide = { answer: 42 };
    expect(await thread.run(() => programWide.answer)).toBe(42);
  });

  test.each([
    [Number, ['12'], 12],
    [JSON.parse, ['[1]'], [1]],
    [Math.max, [1, 2], 2],
    [Boolean, [0], false],
    [parseInt, ['10'], 10],
    [Array.isArray, [[]], true],
    [Buffer.byteLength, ['é'], 2],
    [Function.prototype.call.bind(String.prototype.trim), [' a '], 'a'],
    [Function.prototype.call.bind(Array.prototype.join), [[1, 2]], '1,2'],
    [Function.prototype.call.bind(Uint8Array.prototype.at), [Uint8Array.of(7), 0], 7],
    [basename, ['/a/b'], 'b'],
  ])('the built-in %p, passed directly', async (fn, args, expected) => {
    expect(await thread.run(fn, ...args)).toEqual(expected);
  });

  test("using Node's modules, which are not listed as files", async () => {
    const digest = async () => [
      createHash('md5').update('a').digest('hex').slice(0, 4),
      (await readFile(__filename)).length > 0,
    ];
    expect(await thread.run(digest)).toEqual(['0cc1', true]);
    expect(TaskThread.capture(digest).modules).toEqual([]);
  });

  test('made by promisify', async () => {
    const [zip, run, sleep] = [promisify(gzip), promisify(execFile), promisify(setTimeout)];
    const use = async () => [(await zip('a'))[0], (await run('echo', ['hi'])).stdout, await sleep(1, 'woke')];
    expect(await thread.run(use)).toEqual([0x1f, 'hi\n', 'woke']);
  });

  test("reading the job's arguments", async () => {
    expect(await thread.run(() => process.argv.join())).toBe(process.argv.join());
  });
});

describe('variables', () => {
  beforeAll(() => dist('core/log').setLogLevel('error'));

  test('the nearest declaration of a name wins', async () => {
    const name = 'outer';
    const outer = () => name;
    const inner = (
      (name) => () =>
        name
    )('inner');
    expect(await thread.run(() => [outer(), inner()])).toEqual(['outer', 'inner']);
  });

  test('each turn of a loop has its own', async () => {
    const readers = [];
    for (let i = 0; i < 3; i++) readers.push(() => i);
    expect(await thread.run(() => readers.map((read) => read()))).toEqual([0, 1, 2]);
  });

  test('one that only another function names stays behind', () => {
    const large = 'x'.repeat(100_000);
    const small = 1;
    const [, light] = [() => large, () => small];
    expect(TaskThread.capture(light).bytes.length).toBeLessThan(1000);
  });

  test('an assignment is seen by the other functions of its task, and by no other task nor the driver', async () => {
    let count = 10;
    const add = () => count++;
    const read = () => count;
    expect(
      await thread.runTasks(
        TaskThread.capture(() => (add(), add(), read())),
        2,
      ),
    ).toEqual([12, 12]);
    expect(await thread.runTasks(TaskThread.capture(add), 2)).toEqual([10, 10]);
    expect(count).toBe(10);
  });

  test('two counters from one factory count apart', async () => {
    const counter = () => {
      let n = 0;
      return { add: () => ++n, read: () => n };
    };
    const [a, b] = [counter(), counter()];
    expect(await thread.run(() => (a.add(), a.add(), b.add(), [a.read(), b.read()]))).toEqual([2, 1]);
  });
});
