// Nothing outlives the driver.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { eventually, isAlive, MASTERS, ROOT, startJob, submit } from '../support/processes';
import { folderWith } from '../support/scratch';

/** Writes shuffle files, has each task print its process, and then ends as `ending` says. */
const job = (ending) => `
  import { Context } from 'chert';
  const sc = new Context();
  const groups = sc.range(0, 400_000, 1, 4).map((n) => [n % 10, n]).groupByKey(2);
  await groups.count();
  const announce = (records) => { console.log('pid', process.pid); ${ending === 'hang' ? 'for (;;);' : ''} return []; };
  await groups.mapPartitions(announce).count();
  ${ending === 'hang' ? '' : ending}`;

async function begin(master, ending) {
  const scratch = folderWith();
  const running = startJob(job(ending), ['--master', master, '--conf', `chert.local.dir=${scratch}`]);
  const pids = await eventually(() => {
    const found = [...running.output.stdout.matchAll(/pid (\d+)/g)].map((match) => Number(match[1]));
    return found.length === 2 && found;
  });
  return { ...running, scratch, pids };
}

describe.each(MASTERS)('under %s', (master) => {
  test.each([
    ['stops', 'await sc.stop();', 0],
    ['forgets to stop', '', 0],
    ['calls process.exit', 'process.exit(7);', 7],
    ['throws', 'throw new Error("late");', 1],
  ])('a job that %s exits and leaves nothing', async (_, ending, code) => {
    const { ended, scratch, pids } = await begin(master, ending);
    expect((await ended).code).toBe(code);
    expect(readdirSync(scratch)).toEqual([]);
    await eventually(() => !pids.some(isAlive));
  });

  test.each(['SIGINT', 'SIGTERM'])('%s in the middle of a task leaves nothing', async (signal) => {
    const { child, ended, scratch, pids } = await begin(master, 'hang');
    expect(readdirSync(scratch, { recursive: true }).length).toBeGreaterThan(4);
    child.kill(signal);
    expect(await ended).toMatchObject({ signal, stderr: '' });
    expect(readdirSync(scratch)).toEqual([]);
    await eventually(() => !pids.some(isAlive));
  });
});

test('executors exit and clean up after kill -9 of the driver', async () => {
  const { child, ended, scratch, pids } = await begin('local-cluster[2,1,512]', 'hang');
  expect(pids).not.toContain(child.pid);
  child.kill('SIGKILL');
  await ended;
  await eventually(() => !pids.some(isAlive));
  expect(readdirSync(scratch)).toEqual([]);
});

test('the next job removes the files of a local driver that was killed', async () => {
  const { child, ended, scratch } = await begin('local[2]', 'hang');
  child.kill('SIGKILL');
  await ended;
  expect(readdirSync(scratch)).toHaveLength(1);
  await submit(job(''), ['--conf', `chert.local.dir=${scratch}`]);
  expect(readdirSync(scratch)).toEqual([]);
});

test('local loads neither gRPC nor a logger', async () => {
  const { cwd, ended } = startJob(`
    import { writeFileSync } from 'node:fs';
    import Module from 'node:module';
    import { Context } from 'chert';
    await new Context().range(9).sum();
    writeFileSync('loaded', Object.keys(Module._cache).join('\\n'));`);
  await ended;
  const loaded = readFileSync(join(cwd, 'loaded'), 'utf8');
  expect(loaded).toMatch(/commander/);
  expect(loaded).not.toMatch(/node_modules\/(@grpc|protobufjs|@kubernetes|pino)/);
});

test('executors that report for work while their Context is stopping are not dialled', async () => {
  // Each executor leaves a file once its address is on the way to the driver.
  const preload = `
    const { send } = process;
    if (send) process.send = (...args) => (send.apply(process, args), require('node:fs').writeFileSync('sent-' + process.pid, ''));`;
  // The driver is blocked until then, so it reads their addresses only after the stop.
  const source = `
    import { subscribe } from 'node:diagnostics_channel';
    import { readdirSync } from 'node:fs';
    import { createRequire } from 'node:module';
    import { Context } from 'chert';
    const client = createRequire(import.meta.url)(${JSON.stringify(join(ROOT, 'dist/rpc/executor-client.js'))});
    const { connectToExecutor } = client;
    client.connectToExecutor = (...args) => (console.log('dialled'), connectToExecutor(...args));
    const reports = [];
    subscribe('child_process', ({ process: child }) => reports.push(new Promise((heard) => child.once('message', heard))));
    process.env.NODE_OPTIONS = '--require ./preload.cjs';

    const sc = new Context();
    while (readdirSync('.').filter((name) => name.startsWith('sent-')).length < 2)
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
    await sc.stop();
    console.log('heard from %d', (await Promise.all(reports)).length);`;
  const ended = await submit(source, ['--master', 'local-cluster[2,1,512]'], [], { 'preload.cjs': preload });
  expect(ended).toMatchObject({ code: 0, stdout: 'heard from 2\n', stderr: '' });
});
