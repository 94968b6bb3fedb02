import fc from 'fast-check';
import { EventEmitter } from 'node:events';
import { inspect } from 'node:util';
import { dist, TaskThread } from './fixtures/task-thread.cjs';

const thread = new TaskThread();
afterAll(() => thread.stop());

const describeFully = (value) => inspect(value, { depth: null, maxArrayLength: null, maxStringLength: null });

describe('captured data arrives unchanged', () => {
  const cyclic = { name: 'loop', items: [] };
  cyclic.items.push(cyclic, new Map([[cyclic, new Set([cyclic])]]));

  test.each([
    ['odd numbers', [NaN, -0, 0, Infinity, -Infinity, 5e-324, 2n ** 80n, -1n]],
    ['undefined and null', { a: undefined, b: null, c: [undefined] }],
    ['lone surrogates', ['\ud800', 'a\udfffb']],
    ['a cycle', cyclic],
    ['dates', [new Date(86_400_000), new Date(NaN)]],
    ['a regular expression', /a+(?<b>.)/giu],
    ['typed arrays', [Float64Array.of(1.5, -0), BigInt64Array.of(-1n), new Uint8Array(9).subarray(2, 5)]],
    ['buffers', [Buffer.from('pooled'), new ArrayBuffer(3), new DataView(new ArrayBuffer(8), 2, 4)]],
    ['an array with holes', Object.assign(new Array(5), { 1: 'b' })],
    ['an array with properties', /b/.exec('abc')],
    ['a long array with a property', Object.assign(new Array(500).fill(0), { unit: 'cm' })],
    ['an object without a prototype', Object.assign(Object.create(null), { a: 1 })],
    ['a property called __proto__', JSON.parse('{"__proto__": {"a": 1}}')],
    ['symbols', { [Symbol('own')]: Symbol.iterator, [Symbol.for('shared')]: 1 }],
    ['boxed primitives', [Object(1), Object('ab'), Object(2n)]],
    ['URLs', [new URL('http://localhost/a?b=1'), new URLSearchParams('a=1&b=2')]],
  ])('%s', async (_name, value) => {
    expect(await thread.run(() => describeFully(value))).toBe(describeFully(value));
  });

  test('anything that fast-check can build', async () => {
    const everything = { withBigInt: true, withDate: true, withMap: true, withSet: true, withTypedArray: true };
    const anything = fc.anything({
      ...everything,
      withNullPrototype: true,
      withSparseArray: true,
      withBoxedValues: true,
    });
    const property = fc.asyncProperty(anything, async (value) => {
      expect(await thread.run(describeFully, value)).toBe(describeFully(value));
    });
    await fc.assert(property, { seed: 20_12, numRuns: 150 });
  });

  test('an error keeps its class, message, stack, cause and properties', async () => {
    const error = Object.assign(new RangeError('too far', { cause: 'why' }), { code: 7 });
    const seen = await thread.run(() => [
      error instanceof RangeError,
      error.message,
      error.stack,
      error.cause,
      { ...error },
    ]);
    expect(seen).toEqual([true, 'too far', error.stack, 'why', { code: 7 }]);
  });

  test('views of one buffer still share it', async () => {
    const bytes = new Uint8Array(4);
    const words = new Uint16Array(bytes.buffer, 2);
    expect(await thread.run(() => ((words[0] = 0x0101), [...bytes]))).toEqual([0, 0, 1, 1]);
  });

  test('getters, setters and frozen objects behave as on the driver', async () => {
    const box = {
      side: 2,
      get area() {
        return this.side ** 2;
      },
      set width(side) {
        this.side = side;
      },
    };
    const frozen = Object.freeze([Object.freeze({ a: 1 })]);
    expect(
      await thread.run(() => ((box.width = 3), [box.area, Object.isFrozen(frozen), Object.isFrozen(frozen[0])])),
    ).toEqual([9, true, true]);
  });

  test('formatters, decoders and emitters are rebuilt', async () => {
    const money = new Intl.NumberFormat('en-US', { minimumFractionDigits: 2 });
    const latin = new TextDecoder('latin1');
    const emitter = new EventEmitter().on('ping', (log) => log.push('pong'));
    const use = () => {
      const log = [];
      emitter.emit('ping', log);
      return [money.format(1234.5), latin.decode(Uint8Array.of(0xe9)), ...log];
    };
    expect(await thread.run(use)).toEqual(['1,234.50', 'é', 'pong']);
  });

  test('a TypeScript enum maps both ways', async () => {
    enum Suit {
      Hearts,
      Spades,
    }
    expect(await thread.run(() => [Suit.Spades, Suit[0]])).toEqual([1, 'Hearts']);
  });

  test('a long linked list overflows no stack', async () => {
    let list = null;
    for (let i = 0; i < 100_000; i++) list = { next: list };
    const length = () => {
      let count = 0;
      for (let at = list; at; at = at.next) count++;
      return count;
    };
    expect(await thread.run(length)).toBe(100_000);
  });

  test('a large Map and a long array arrive whole', async () => {
    const numbers = Array.from({ length: 200_000 }, (_, i) => i);
    const names = new Map(numbers.map((i) => [i, `n${i}`]));
    expect(await thread.run(() => [names.size, names.get(numbers.at(-1))])).toEqual([200_000, 'n199999']);
  });
});

describe('copies', () => {
  test('values are captured at the call, and anew at the next', async () => {
    const settings = { limit: 1 };
    const read = () => settings.limit;
    const first = TaskThread.capture(read);
    settings.limit = 2;
    const second = TaskThread.capture(read);
    expect([await thread.runTasks(first, 1), await thread.runTasks(second, 1)]).toEqual([[1], [2]]);
    expect(second.codeKey).toBe(first.codeKey);
    expect(TaskThread.capture(() => -settings.limit).codeKey).not.toBe(first.codeKey);
  });

  test('each task has its own copy, and the driver keeps its own', async () => {
    const seen = [];
    expect(
      await thread.runTasks(
        TaskThread.capture(() => seen.push(1)),
        3,
      ),
    ).toEqual([1, 1, 1]);
    expect(seen).toEqual([]);
  });

  test('values captured together share what they shared', async () => {
    const shared = [];
    const add = () => shared.push('x');
    expect(await thread.run((other, zero) => (other(), [shared, zero.list === shared]), add, { list: shared })).toEqual(
      [['x'], true],
    );
  });

  test('a function that captures nothing is the same object for every task', async () => {
    const copy = await dist('closure/restore').loadClosure(TaskThread.capture((x) => x + 1));
    expect(copy()[0]).toBe(copy()[0]);
  });

  test('an object ships as its substitute, whose data is complete when it is revived', async () => {
    const { SHIP_AS } = dist('closure/shipping-hooks');
    const shared = { deep: [1, 2] };
    const handle = { huge: Promise.resolve(), [SHIP_AS]: () => ({ tag: 'echo', data: { shared } }) };
    expect(await thread.run(() => [shared.deep.length, handle.revived, handle.huge])).toEqual([
      2,
      '{"shared":{"deep":[1,2]}}',
      undefined,
    ]);
  });
});
