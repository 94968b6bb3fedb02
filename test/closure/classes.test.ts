import { TaskThread } from './fixtures/task-thread.cjs';

const [thread, other] = [new TaskThread(), new TaskThread()];
afterAll(() => Promise.all([thread.stop(), other.stop()]));

class Shape {
  static unit = 'cm';
  constructor(public name: string) {}
  describe() {
    return `${this.name} in ${Shape.unit}`;
  }
}

class Square extends Shape {
  side = 2;
  static of(side) {
    return Object.assign(new this('square'), { side });
  }
  get area() {
    return this.side ** 2;
  }
  describe() {
    return `${super.describe()}: ${this.area}`;
  }
}

describe('a class ships', () => {
  test('with inheritance, super, statics and getters', async () => {
    const square = Square.of(3);
    const seen = await thread.run(() => [
      square.describe(),
      Square.of(1).describe(),
      square instanceof Shape,
      Square.unit,
    ]);
    expect(seen).toEqual(['square in cm: 9', 'square in cm: 1', true, 'cm']);
  });

  test('without running its static initialisers again', async () => {
    const runs = [];
    class Once {
      static id = runs.push('field');
      static #secret = runs.push('private');
      static {
        runs.push('block');
      }
      static read() {
        return [Once.id, Once.#secret];
      }
    }
    expect(await thread.run(() => [Once.read(), runs.length])).toEqual([[1, 2], 3]);
  });

  test('with the statics and variables of the newest capture, and none of the last task', async () => {
    let rate = 1;
    class Price {
      static base = 10;
      static total() {
        return Price.base++ * rate;
      }
    }
    expect(
      await thread.runTasks(
        TaskThread.capture(() => Price.total()),
        2,
      ),
    ).toEqual([10, 10]);
    [Price.base, rate] = [20, 2];
    expect(await thread.run(() => Price.total())).toBe(40);
  });

  test('with private fields, when the task makes the instances', async () => {
    class Counter {
      #count = 1;
      next() {
        return ++this.#count;
      }
    }
    expect(await thread.run(() => new Counter().next())).toBe(2);
  });

  test('with a mixin, computed method names, and methods added later', async () => {
    const size = Symbol('size');
    const mixin = (Base) =>
      class extends Base {
        [size]() {
          return 5;
        }
      };
    class Bag extends mixin(Shape) {
      *[Symbol.iterator]() {
        yield this.late();
      }
    }
    Bag.prototype.late = () => 'late';
    const bag = new Bag('bag');
    expect(await thread.run(() => [...bag, bag[size](), bag.describe()])).toEqual(['late', 5, 'bag in cm']);
  });

  test('when it extends a built-in', async () => {
    class Tally extends Map {
      label = 'tally';
      total() {
        return [...this.values()].reduce((a, b) => a + b);
      }
    }
    class Stack extends Array {}
    class Refusal extends Error {}
    const [tally, stack] = [new Tally([['a', 2]]), Stack.of(1)];
    const seen = await thread.run(() => [
      tally.total(),
      tally.label,
      stack instanceof Stack,
      stack.length,
      new Refusal() instanceof Error,
    ]);
    expect(seen).toEqual([2, 'tally', true, 1, true]);
  });

  test('when it is a constructor function', async () => {
    function Animal(name) {
      this.name = name;
    }
    Animal.prototype.speak = function () {
      return `${this.name} speaks`;
    };
    function Dog(name) {
      Animal.call(this, name);
    }
    Dog.prototype = Object.create(Animal.prototype);
    const dog = new Dog('Rex');
    expect(await thread.run(() => [dog.speak(), dog instanceof Dog, new Dog('a') instanceof Animal])).toEqual([
      'Rex speaks',
      true,
      true,
    ]);
  });

  test('behind a bound method that uses super', async () => {
    const square = Square.of(4);
    expect(await thread.run(square.describe.bind(square))).toBe('square in cm: 16');
  });

  test('with an arrow field, whose `this` is its holder', async () => {
    class Scaler {
      factor = 3;
      scale = (x) => x * this.factor;
    }
    const scaler = new Scaler();
    expect(await thread.run(() => scaler.scale(2))).toBe(6);
  });

  test('with a static that is an instance of it', async () => {
    class Colour {
      static red = new Colour();
      isRed() {
        return this === Colour.red;
      }
    }
    const { red } = Colour;
    expect(await thread.run(() => red.isRed())).toBe(true);
  });
});

describe("a record's class", () => {
  test('is the same on another thread and on the driver', async () => {
    const record = await thread.write(() => Square.of(5));
    expect(await other.read(record, (it) => [it instanceof Square, it instanceof Shape])).toEqual([true, true]);
    expect(Object.getPrototypeOf(TaskThread.readOnDriver(record))).toBe(Square.prototype);
  });

  test('is rebuilt for a task that never names it, and is the one that a later task names', async () => {
    class Late extends Square {}
    const record = await thread.write(() => Late.of(2));
    expect(await other.read(record, (it) => it.describe())).toBe('square in cm: 4');
    expect(await other.read(record, (it) => it instanceof Late)).toBe(true);
  });

  test('has one key on every thread and on the driver', async () => {
    const keys = [
      await thread.write(() => new Shape('a')),
      await other.write(() => new Shape('b')),
      TaskThread.writeOnDriver(new Shape('c')),
    ];
    expect(new Set(keys.map(({ key }) => key)).size).toBe(1);
  });

  test('is told apart from another with the same text', async () => {
    const [A, B] = [0, 1].map(() => class {});
    const record = await thread.write(() => new A());
    expect(await other.read(record, (it) => [it instanceof A, it instanceof B])).toEqual([true, false]);
  });

  test('does not bring back the statics of an older capture', async () => {
    class Base {
      static version = 1;
    }
    class Derived extends Base {}
    const record = await thread.write(() => new Derived());
    Base.version = 2;
    expect(await other.read(record, (it) => [it instanceof Base, Base.version])).toEqual([true, 2]);
  });

  test('may be defined inside a task', async () => {
    const suffix = '!';
    const make = () => {
      class Local extends Shape {
        shout() {
          return this.name + suffix;
        }
      }
      return new Local('hey');
    };
    const record = await thread.write(make);
    expect(await other.read(record, (it) => [it.shout(), it instanceof Shape])).toEqual(['hey!', true]);
    expect(TaskThread.readOnDriver(record).shout()).toBe('hey!');
    expect((await other.write(make)).key).toBe(record.key);
  });

  test('is refused by name if its instances have hidden state', async () => {
    class Account {
      #balance = 0;
      read = () => this.#balance;
    }
    class Savings extends Account {}
    await expect(thread.write(() => new Savings())).rejects.toMatchObject({
      code: 'BAD_RECORD',
      message: expect.stringMatching(/a Savings, whose private member #balance/),
    });
    await expect(thread.write(() => new WeakMap())).rejects.toThrow('A record holds a WeakMap');
    await expect(thread.write(() => Promise.resolve())).rejects.toThrow('A record holds a Promise');
  });
});
