import { createHash, randomBytes } from 'node:crypto';
import { eventually } from './support/cluster';
import { accountWith, chert, writeFiles } from './support/command-line';
import { FaultyApi } from './support/faulty-api';
import { HELD_IN_DRIVER, PRELUDE, SUM, SUM_OUTPUT } from './support/programs';
import { useRelease } from './support/release';

const release = useRelease();
const [jobs] = release.namespaces;
const noise = randomBytes(2_500_000);
const digest = createHash('sha256').update(noise).digest('hex');
let ci, laptop;

const run = (...args) => chert(release.folder, ci, args);
const submit = (...args) => run('submit', '--master=k8s', ...args);
const isGone = (name) =>
  eventually(async () => expect([await jobs.job(name).read(), await jobs.job(name).pods()]).toEqual([undefined, []]));

beforeAll(async () => {
  ci = await accountWith(release, jobs, 'ci', ['chert-submitter']);
  laptop = await accountWith(release, jobs, 'laptop', ['chert-submitter', 'chert-port-forwarder']);
  writeFiles(release.folder, {
    'sum.ts': SUM,
    'held.ts': HELD_IN_DRIVER,
    'noise.bin': noise,
    'node_modules/shout/index.js': 'exports.shout = (text) => `${text.toUpperCase()}!`;',
    'lib/digest.ts': `
      import { createHash } from 'node:crypto';
      import { readFileSync } from 'node:fs';
      export const digestOf = (path: string) => createHash('sha256').update(readFileSync(path)).digest('hex');`,
    'project.ts': `
      import { Context, Files } from 'chert';
      import { shout } from 'shout';
      import { digestOf } from './lib/digest';
      const sc = new Context();
      const pairs = sc.parallelize(process.argv.slice(2), 4).map((word) => [digestOf(Files.get('noise.bin')), shout(word)]);
      console.error('a remark');
      console.log(JSON.stringify([digestOf(Files.get('noise.bin')), await pairs.groupByKey().collect()]));
      await sc.stop();`,
    'exits.ts':
      "export function main([code]: string[]) { process.stdout.write('no newline'); process.exitCode = Number(code); }",
    'told.ts': `${PRELUDE} const word = hold(); console.log(word); if (word === 'fail') throw new Error('as told');`,
    'counts.ts': `${PRELUDE} for (let n = 0; n < 400; n++) { console.log(n); await new Promise((done) => setTimeout(done, 10)); } hold();`,
    'waits.ts': `${SUM} setInterval(() => {}, 1000);`,
  });
});

const PROJECT_ARGS = ['--files=noise.bin', '--num-executors=2', 'project.ts', '$(home)', 'a; b', 'no'];
const PROJECT_OUTPUT = `${JSON.stringify([digest, [[digest, ['$(HOME)!', 'A; B!', 'NO!']]]])}\n`;

describe('chert submit, as the CI account,', () => {
  test.concurrent(
    "runs a job with its modules, packages and files past 1 MiB, and keeps the job's two streams apart",
    async () => {
      const { code, stdout, stderr } = await submit('--name=project', ...PROJECT_ARGS).done;
      expect({ code, stdout, stderr }).toEqual({
        code: 0,
        stdout: PROJECT_OUTPUT,
        stderr: expect.stringContaining('\na remark\n'),
      });

      const parts = async () =>
        (await jobs.list('configmaps')).filter(({ metadata }) => metadata.name.startsWith('project-'));
      expect(await parts()).toHaveLength(3);
      await run('kill', 'project').done;
      await eventually(async () => expect(await parts()).toEqual([]));
    },
  );

  test.concurrent('prints with --dry-run what `kubectl apply` takes', async () => {
    const { stdout } = await submit('--dry-run', '--name=applied', ...PROJECT_ARGS).done;
    expect(await jobs.job('applied').read()).toBeUndefined();
    await jobs.kubectl(['apply', '--filename=-'], stdout);
    expect(await jobs.job('applied').output()).toContain(PROJECT_OUTPUT);
  });

  test.concurrent("exits with the job's code, and never reports an earlier run of the same name", async () => {
    const exit = (code) => submit('--name=Same Name', '--class=main', 'exits.ts', code).done;
    expect(await exit('7')).toMatchObject({
      code: 7,
      stdout: 'no newline',
      stderr: expect.stringContaining('same-name failed with exit code 7'),
    });
    expect(await exit('0')).toMatchObject({ code: 0, stdout: 'no newline' });
  });

  test.concurrent('runs a failed driver again with --supervise, and shows both attempts', async () => {
    const { done } = submit('--name=supervised', '--supervise', 'told.ts');
    const job = jobs.job('supervised');
    await job.release('driver', 1, 'fail');
    await job.reaches({ attempt: 2 });
    await job.release('driver', 1, 'pass');
    expect(await done).toMatchObject({
      code: 0,
      stdout: 'fail\npass\n',
      stderr: expect.stringContaining('Retry 1 of 6'),
    });
  });

  test.concurrent('stops the job on Ctrl-C', async () => {
    const { process, output, done } = submit('--name=interrupted', 'held.ts');
    await eventually(() => expect(output.stdout).toBe(SUM_OUTPUT));
    process.kill('SIGINT');
    expect(await done).toMatchObject({ code: 130 });
    await isGone('interrupted');
  });

  test.concurrent('stops the job at --timeout, and says meanwhile why it waits', async () => {
    const { code, stderr } = await submit('--name=late', '--queue=absent', '--timeout=8s', 'sum.ts').done;
    expect({ code, stderr }).toEqual({
      code: 124,
      stderr: expect.stringMatching(/There is no queue absent[^]*--timeout is over/),
    });
    await isGone('late');
  });

  test.concurrent('returns at once with --no-wait, and leaves the job to list, status, logs and kill', async () => {
    const name = (await submit('--no-wait', 'held.ts').done).stdout.trim();
    expect(name).toMatch(/^held-\w+$/);
    await jobs.job(name).held('driver');
    await jobs.job(name).reaches({ phase: 'Running' });
    expect((await run('list').done).stdout).toMatch(new RegExp(`^${name} +Running +1 +\\S+ +\\d+[sm]$`, 'm'));
    expect((await run('status', name).done).stdout).toMatch(/^Phase: +Running$/m);
    expect(await run('logs', name).done).toMatchObject({ code: 0, stdout: SUM_OUTPUT });
    expect(await submit(`--name=${name}`, 'sum.ts').done).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('has not finished'),
    });
    expect(await run('kill', name).done).toMatchObject({ code: 0 });
    await isGone(name);
    expect(await run('status', name).done).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(`There is no job ${name}`),
    });
  });

  test.concurrent('says what an account lacks', async () => {
    const elsewhere = await submit(`--namespace=${release.system.name}`, 'sum.ts').done;
    expect(elsewhere).toMatchObject({ code: 1, stderr: expect.stringMatching(/forbidden.*submitter role/) });
    const client = await submit('--deploy-mode=client', 'sum.ts').done;
    expect(client).toMatchObject({ code: 1, stderr: expect.stringContaining('port-forwarder role') });
  });
});

test.concurrent('chert submit survives dropped watches and log streams, and prints each line once', async () => {
  const link = new FaultyApi();
  const env = await link.listen(release.folder, jobs.name);
  const cutting = setInterval(() => link.cutStreams(), 400);
  try {
    const { done } = chert(release.folder, env, ['submit', '--master=k8s', '--name=dropped', 'counts.ts']);
    await jobs.job('dropped').held('driver');
    await eventually(() => expect(Math.min(link.cuts.watch, link.cuts.log)).toBeGreaterThan(2));
    await jobs.job('dropped').release('driver');
    expect(await done).toMatchObject({ code: 0, stdout: Array.from({ length: 400 }, (_, n) => `${n}\n`).join('') });
  } finally {
    clearInterval(cutting);
    link.close();
  }
});

describe('in client mode the driver', () => {
  const inClientMode = (name, ...args) =>
    chert(release.folder, laptop, ['submit', '--master=k8s', '--deploy-mode=client', `--name=${name}`, ...args]);
  const jobsNamed = async (name) =>
    (await jobs.list('chertjobs')).filter(({ metadata }) => metadata.name.startsWith(`${name}-`));

  test.concurrent('stays here, runs its tasks in pods, and takes them along when it stops', async () => {
    expect(await inClientMode('client', ...PROJECT_ARGS).done).toMatchObject({ code: 0, stdout: PROJECT_OUTPUT });
    expect(await jobsNamed('client')).toEqual([]);
  });

  test.concurrent('exits though it forgets stop(), and takes them along too', async () => {
    expect(await inClientMode('forgetful', 'sum.ts').done).toMatchObject({ code: 0, stdout: SUM_OUTPUT });
    expect(await jobsNamed('forgetful')).toEqual([]);
  });

  test.concurrent('leaves no executors when it is killed', async () => {
    const { process, output } = inClientMode('killed', 'waits.ts');
    await eventually(() => expect(output.stdout).toBe(SUM_OUTPUT));
    const job = jobs.job((await jobsNamed('killed'))[0].metadata.name);
    process.kill('SIGKILL');
    await job.reaches({ phase: 'Failed' });
    await job.hasNoPods('executor');
  });
});
