import { Script, stage } from './script';

describe('speculation', () => {
  /** R0 took 100 ms on x, and R1 still runs on y. */
  function straggling(job = {}, spec = stage('R', 2)) {
    const s = new Script({ x: 1, y: 1 }, { speculation: { quantile: 0.5, multiplier: 3 } });
    s.submit(spec, job);
    s.now = 100;
    s.succeed('R0');
    return s;
  }

  test('a slow task gets one copy, on another executor', () => {
    const s = straggling();
    expect(s.at(299)).toEqual(['wake at 300']);
    expect(s.at(300)).toEqual(['run R1 on x']);
    s.add('z');
    expect(s.at(5000)).toEqual([]);
  });

  test('the first to finish wins, and the other is killed and ignored', () => {
    const s = straggling({}, stage('R', 2));
    const original = s.ids.get('R1');
    s.at(300);
    expect(s.succeed('R1')).toEqual(['kill R1', 'accept R1', 'complete R']);
    expect(s.succeed(original)).toEqual([]);
  });

  test('a copy that fails leaves the original running', () => {
    const s = straggling();
    const original = s.ids.get('R1');
    s.at(300);
    expect(s.fail('R1')).toEqual([]);
    expect(s.succeed(original)).toEqual(['accept R1', 'complete R']);
  });

  test('a task that is run for its side effects is never copied', () => {
    expect(straggling({ revocable: false }).at(5000)).toEqual([]);
  });

  test('nor is one whose two attempts would collide', () => {
    expect(straggling({}, { ...stage('R', 2), mayRace: () => false }).at(5000)).toEqual([]);
  });
});

describe('blame', () => {
  test('a retry waits for another executor, but no longer than locality.wait', () => {
    const s = new Script({ x: 1, y: 1 });
    s.submit(stage('R', 2));
    expect(s.fail('R0')).toEqual(['wake at 100']);
    expect(s.at(100)).toEqual(['run R0 on x']);
  });

  test('an executor sits out after three failures, and is excluded when they succeed elsewhere', () => {
    const s = new Script({ x: 1, y: 1 });
    s.submit(stage('R', 6));
    s.fail('R0');
    s.fail('R2');
    expect(s.fail('R3')).toEqual([]);
    expect(s.succeed('R1')).toEqual(['accept R1', 'run R0 on y']);
    s.succeed('R0');
    s.succeed('R2');
    expect(s.succeed('R3')).toEqual(['accept R3', 'exclude x', 'dismiss x', 'run R4 on y']);
  });

  test('a task that fails everywhere costs no executor its place', () => {
    const s = new Script({ x: 1, y: 1 });
    for (const name of 'RSTU') {
      s.submit(stage(name, 1));
      s.fail(`${name}0`);
      expect(s.fail(`${name}0`)).toEqual([`fail ${name}: task in ${name}`]);
    }
    expect(s.submit(stage('V', 2)).filter((phrase) => phrase.startsWith('run'))).toHaveLength(2);
  });

  test('tasks that died together are retried apart, so that only the killer is named', () => {
    const s = new Script({ x: 2 });
    s.submit(stage('R', 2));
    s.lose('x');
    expect(s.add('y', 2)).toEqual(['run R0 on y']);
    expect(s.succeed('R0')).toEqual(['accept R0', 'run R1 on y']);
  });

  test('an executor that its peers keep failing to reach is given up', () => {
    const s = new Script({ x: 1 });
    s.submit(stage('R', 1, [stage('A', 1)]));
    s.succeed('A0');
    expect(s.failFetch('R0', 'A0', true)).toEqual(['run A0 on x']);
    s.succeed('A0');
    expect(s.failFetch('R0', 'A0', true)).toEqual(['dismiss x with a loss']);
  });
});

describe('an executor that leaves', () => {
  /** A0 is on x and A1 on y, and no job runs. */
  function idle() {
    const [s, a] = [new Script({ x: 1, y: 1 }), stage('A', 2)];
    s.submit(stage('R', 1, [a]));
    ['A0', 'A1', 'R0'].forEach((task) => s.succeed(task));
    return [s, a];
  }

  test('hands on its outputs and cached blocks, so that nothing is computed again', () => {
    const [s, a] = idle();
    s.send({ kind: 'blockStored', executor: 'x', block: 'rdd-7-0' });
    expect(s.leave('x')).toEqual(['move A0 to y', 'move rdd-7-0 to y']);
    expect([s.moved(), s.moved()]).toEqual([[], ['dismiss x']]);
    expect(s.submit(stage('S', 1, [a]))).toEqual(['run S0 on y']);
    expect(s.scheduler.cache.holdersOf('rdd-7-0')).toEqual(['y']);
  });

  test('finishes its task and hands that on too', () => {
    const s = new Script({ x: 1, y: 1 });
    s.submit(stage('R', 1, [stage('A', 3)]));
    expect(s.leave('x')).toEqual([]);
    expect(s.succeed('A0')).toEqual(['move A0 to y']);
  });

  test('stays while a task that was told of its blocks still runs', () => {
    const [s, a] = idle();
    s.leave('x');
    s.submit(stage('S', 1, [a]));
    expect(s.moved()).toEqual([]);
    expect(s.succeed('S0')).toEqual(['accept S0', 'complete S', 'dismiss x']);
  });

  test('waits for a peer, until its time is up', () => {
    const [s, a] = idle();
    s.lose('y');
    expect(s.leave('x', 50)).toEqual(['wake at 50']);
    expect(s.at(50)).toEqual(['dismiss x with a loss']);
    s.add('z', 2);
    expect(s.submit(stage('S', 1, [a]))).toEqual(['run A0 on z', 'run A1 on z']);
  });

  test('gives a block up after three tries', () => {
    const [s] = idle();
    s.leave('x');
    const outcomes = [s.moved(false), s.moved(false), s.moved(false)];
    expect(outcomes).toEqual([['move A0 to y'], ['move A0 to y'], ['dismiss x with a loss']]);
  });
});
