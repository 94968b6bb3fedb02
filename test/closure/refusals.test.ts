import { Socket } from 'node:net';
import { dist, TaskThread } from './fixtures/task-thread.cjs';

const thread = new TaskThread();
afterAll(() => thread.stop());

const { NOT_SHIPPABLE } = dist('closure/shipping-hooks');

class Engine {
  get [NOT_SHIPPABLE]() {
    return 'Use it on the driver only.';
  }
}

class Vault {
  #key = 1;
  open() {
    return this.#key;
  }
}

function failureOf(...values) {
  try {
    TaskThread.capture(...values);
  } catch (error) {
    return error;
  }
  throw new Error('It shipped.');
}

describe('what a function certainly reaches is refused at once', () => {
  test.each([
    ['a Promise. Await it first', Promise.resolve()],
    ['a WeakMap. Use a Map', new WeakMap()],
    ['a Proxy', new Proxy({}, {})],
    ['a Proxy', new Proxy(() => 1, {})],
    ['a Socket. Create it inside the function', new Socket()],
    ['a Vault, whose private member #key', new Vault()],
    ['a running Generator', (function* () {})()],
    ['a running Map Iterator', new Map().keys()],
    ['a SharedArrayBuffer', new Int32Array(new SharedArrayBuffer(4))],
    ['part of the test runner', expect],
    ['part of the test runner', jest.fn()],
    ['an AbortController', new AbortController()],
    ['an Engine. Use it on the driver only.', new Engine()],
  ])('it is %s', (what, value) => {
    const error = failureOf(() => value);
    expect(error.code).toBe('CANNOT_SHIP');
    expect(error.message).toContain(`cannot ship \`value\` to the executors: it is ${what}`);
  });

  test('with the path to it', () => {
    const config = { db: { socket: new Socket() }, pools: [{ 'read only': new Socket() }] };
    expect(failureOf((row) => config.db.socket.write(row)).message).toContain('`config.db.socket`');
    expect(failureOf(() => config.pools[0]['read only']).message).toContain('`config.pools[0]["read only"]`');
  });

  test('through helpers, methods, getters and constructors', () => {
    const pending = Promise.resolve();
    class Store {
      socket = new Socket();
      get link() {
        return this.socket;
      }
      save(row) {
        return this.link.write(row);
      }
    }
    class Waiter {
      done = pending;
    }
    const store = new Store();
    const helper = (row) => store.save(row);
    expect(failureOf((row) => helper(row)).message).toContain('`store.socket`');
    expect(failureOf(store.save.bind(store)).message).toContain('`this.socket`');
    expect(failureOf(() => new Waiter()).message).toContain('`pending`');
  });

  test('anywhere in a value that is not a function', () => {
    expect(failureOf({ totals: [Promise.resolve()] }).message).toContain('`value.totals[0]`');
  });

  test("an arrow's `this`, without a build step, with what to do", () => {
    class Search {
      query = 'a';
      matcher() {
        return (line) => line.includes(this.query);
      }
    }
    expect(failureOf(new Search().matcher()).message).toMatch(/uses `this`.*chert submit.*const \{ query \} = this/);
  });
});

describe('what a function only might reach fails when a task touches it', () => {
  test('another field of an object', async () => {
    const config = { host: 'db', db: { socket: new Socket() } };
    const read = (key) => config[key];
    expect(await thread.run(() => read('host'))).toBe('db');
    await expect(thread.run(() => read('db').socket.write('x'))).rejects.toMatchObject({
      code: 'CANNOT_SHIP',
      message: expect.stringContaining('cannot ship `config.db.socket` to the executors: it is a Socket'),
    });
  });

  test('a variable that another method mentions', async () => {
    const engine = new Engine();
    class Report {
      title() {
        return 'sales';
      }
      run() {
        return engine.start();
      }
    }
    const report = new Report();
    expect(await thread.run(() => report.title())).toBe('sales');
    await expect(thread.run((name) => report[name](), 'run')).rejects.toThrow('cannot ship `engine`');
  });

  test('an entry of a Map', async () => {
    const vaults = new Map([['main', new Vault()]]);
    await expect(thread.run(() => vaults.get('main').open())).rejects.toThrow("`vaults.get('main')`");
  });
});
