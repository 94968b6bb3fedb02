import { Script, stage } from './script';

describe('running', () => {
  test('tasks spread over executors, and the rest wait for a core', () => {
    const s = new Script({ x: 2, y: 1 });
    expect(s.submit(stage('R', 4))).toEqual(['run R0 on x', 'run R1 on y', 'run R2 on x']);
    expect(s.succeed('R1')).toEqual(['accept R1', 'run R3 on y']);
  });

  test('a job waits for its first executor', () => {
    const s = new Script({});
    expect(s.submit(stage('R', 1))).toEqual([]);
    expect(s.add('x')).toEqual(['run R0 on x']);
  });

  test('a job of no partitions completes at once', () => {
    expect(new Script({}).submit(stage('R', 0))).toEqual(['complete R']);
  });

  test('a stage starts when all its parents are whole, and they run side by side', () => {
    const s = new Script({ x: 2 });
    expect(s.submit(stage('R', 1, [stage('A', 1), stage('B', 1)]))).toEqual(['run A0 on x', 'run B0 on x']);
    expect(s.succeed('B0')).toEqual([]);
    expect(s.succeed('A0')).toEqual(['run R0 on x']);
    expect(s.succeed('R0')).toEqual(['accept R0', 'complete R']);
  });

  test('jobs share a stage, while it runs and after', () => {
    const [s, a] = [new Script({ x: 3 }), stage('A', 1)];
    s.submit(stage('R', 1, [a]));
    expect(s.submit(stage('S', 1, [a]))).toEqual([]);
    expect(s.succeed('A0')).toEqual(['run R0 on x', 'run S0 on x']);
    expect(s.submit(stage('T', 1, [a]))).toEqual(['run T0 on x']);
  });

  test('a success that is reported twice counts once', () => {
    const s = new Script({ x: 2 });
    s.submit(stage('R', 2));
    expect([s.succeed('R0'), s.succeed('R0')]).toEqual([['accept R0'], []]);
  });

  test('cancelling kills only what no other job needs, and a killed task keeps its core until it reports', () => {
    const [s, a] = [new Script({ x: 2 }), stage('A', 1)];
    s.submit(stage('R', 1, [a, stage('B', 1)]));
    s.submit(stage('S', 1, [a, stage('C', 1)]));
    expect(s.cancel('R')).toEqual(['kill B0']);
    expect(s.fail('B0')).toEqual(['run C0 on x']);
  });

  test('a chain of 20,000 stages is no trouble', () => {
    let last = stage('A', 1);
    for (let id = 1000; id < 21_000; id++) last = { ...stage('-', 1, [last]), id };
    expect(new Script({ x: 1 }).submit(last)).toEqual(['run A0 on x']);
  });
});

describe('failure', () => {
  test('a task is retried up to maxFailures, and then fails every job that needs it', () => {
    const [s, a] = [new Script({ x: 2 }), stage('A', 2)];
    s.submit(stage('R', 1, [a]));
    s.submit(stage('S', 1, [a]));
    expect(s.fail('A0')).toEqual(['run A0 on x']);
    expect(s.fail('A0')).toEqual(['fail R: task in A', 'fail S: task in A', 'kill A1']);
    expect(s.submit(stage('T', 1, [a]))).toEqual(['run A0 on x']);
    expect(s.fail('A0')).toEqual([expect.stringMatching(/^run A/)]);
  });

  test('a task that takes its executors down with it fails the job', () => {
    const s = new Script({ x: 1, y: 1 });
    s.submit(stage('R', 1));
    expect(s.lose('x')).toEqual(['run R0 on y']);
    expect(s.lose('y')).toEqual(['fail R: task in R']);
  });

  /** A0 is on x and A1 on y. R0 has finished and R1 runs on y. */
  function halfReduced(job = {}, cachedRdd = undefined) {
    const s = new Script({ x: 1, y: 1 });
    s.submit(stage('R', 2, [stage('A', 2)], cachedRdd), job);
    s.succeed('A0', 10);
    expect(s.succeed('A1', 11)).toEqual(['run R0 on x', 'run R1 on y']);
    s.succeed('R0');
    return s;
  }

  test('only the lost output is computed again', () => {
    const s = halfReduced();
    expect(s.lose('x')).toEqual([]);
    expect(s.failFetch('R1', 'A0', true)).toEqual(['run A0 on y']);
    expect(s.succeed('A0', 10)).toEqual(['run R1 on y']);
    expect(s.succeed('R1')).toEqual(['accept R1', 'complete R']);
  });

  test('an output that comes back different rolls back the results and caches made from it', () => {
    const s = halfReduced({}, 7);
    expect(s.failFetch('R1', 'A0')).toEqual(['run A0 on x']);
    expect(s.succeed('A0', 99)).toEqual(['drop rdd-7-', 'run R0 on y', 'run R1 on x']);
  });

  test('a job that has acted on the old output fails instead', () => {
    const s = halfReduced({ revocable: false });
    s.failFetch('R1', 'A0');
    expect(s.succeed('A0', 99)).toEqual(['fail R: irrevocable in A']);
  });

  test('rollback reaches through finished stages', () => {
    const [s, a] = [new Script({ x: 1 }), stage('A', 1)];
    s.submit(stage('R', 1, [stage('C', 1, [stage('B', 1, [a])]), a]));
    ['A0', 'B0', 'C0'].forEach((task) => s.succeed(task));
    s.failFetch('R0', 'A0');
    expect(s.succeed('A0', 99)).toEqual(['run B0 on x']);
    expect(s.succeed('B0')).toEqual(['run C0 on x']);
  });

  test('a late complaint about an output that has been replaced changes nothing', () => {
    const s = new Script({ x: 2 });
    s.submit(stage('R', 2, [stage('A', 1)]));
    s.succeed('A0');
    s.failFetch('R0', 'A0');
    expect(s.succeed('A0')).toEqual(['run R0 on x']);
    expect(s.failFetch('R1', 'A0')).toEqual(['run R1 on x']);
  });
});

describe('locality', () => {
  function cachedOnY() {
    const s = new Script({ x: 1, y: 1 });
    for (const block of ['rdd-7-0', 'rdd-7-1']) s.send({ kind: 'blockStored', executor: 'y', block });
    expect(s.submit(stage('R', 2, [], 7))).toEqual(['run R0 on y', 'wake at 100']);
    return s;
  }

  test('a task waits for the executor that has its block', () => {
    expect(cachedOnY().succeed('R0')).toEqual(['accept R0', 'run R1 on y']);
  });

  test('but no longer than locality.wait', () => {
    expect(cachedOnY().at(100)).toEqual(['run R1 on x']);
  });

  test('and not at all once that executor is lost', () => {
    expect(cachedOnY().lose('y')).toEqual(['run R0 on x']);
  });
});
