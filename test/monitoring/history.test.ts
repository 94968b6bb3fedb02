// Event logs, and the server that shows them.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Context } from 'chert';
import { withContext } from '../support/contexts';
import { chert, eventually, startJob, submit } from '../support/processes';
import { folderWith } from '../support/scratch';
import { api, serving } from './support';

const SAMPLE = readFileSync(join(__dirname, 'fixtures/events-v1.jsonl'), 'utf8');
const history = (folder) => serving(['history', '--port', '0', folder]);
const logIn = (folder) => readFileSync(join(folder, readdirSync(folder)[0], 'events-000000.jsonl'), 'utf8');

async function onlyRun(folder) {
  const url = await history(folder);
  const [summary] = await api(url, 'runs');
  return { summary, url: `${url}/runs/${summary.id}` };
}

test('a past run shows what the live one did', async () => {
  const folder = folderWith();
  const paths = ['jobs', 'stages', 'storage', 'settings'];
  const live = await withContext('local[2]', { 'chert.eventLog.dir': folder, 'chert.ui.port': 0 }, async (sc) => {
    const cached = sc
      .range(0, 100, 1, 4)
      .keyBy((n) => n % 3)
      .cache();
    await cached.groupByKey().count();
    const data = await Promise.all(paths.map((path) => api(sc.uiWebUrl, path)));
    return (await cached.getNumPartitions()) && data;
  });
  const { summary, url } = await onlyRun(folder);
  expect(summary).toMatchObject({ name: 'chert', master: 'local[2]', end: expect.any(Number) });
  expect(await Promise.all(paths.map((path) => api(url, path)))).toEqual(live);
});

test.each([
  ['forgets to stop', 'await sc.range(4).count();', 'succeeded'],
  ['dies of a failed action', 'await sc.range(4).foreach(() => JSON.parse("{"));', 'failed'],
])('the log of a program that %s is whole', async (_, code, status) => {
  const folder = folderWith();
  await submit(`import { Context } from 'chert'; const sc = new Context(); ${code}`, [
    '--conf',
    `chert.eventLog.dir=${folder}`,
  ]);
  const { url } = await onlyRun(folder);
  expect([await api(url, 'app'), await api(url, 'jobs')]).toMatchObject([{ status: 'ended' }, [{ status }]]);
});

test('the log of a driver that was killed shows how far it got', async () => {
  const folder = folderWith();
  const job = `import { Context } from 'chert'; await new Context().range(0, 2, 1, 2).foreach((n) => { while (n); });`;
  const { child, ended } = startJob(job, [
    '--conf',
    `chert.eventLog.dir=${folder}`,
    '--conf',
    `chert.local.dir=${folderWith()}`,
  ]);
  await eventually(
    () => readdirSync(folder, { recursive: true }).length > 1 && logIn(folder).includes('taskSucceeded'),
  );
  child.kill('SIGKILL');
  await ended;
  const { summary, url } = await onlyRun(folder);
  expect([summary.end, await api(url, 'app'), await api(url, 'jobs')]).toMatchObject([
    undefined,
    { status: 'incomplete' },
    [{ status: 'running', done: 1, running: 1 }],
  ]);
});

describe('a log of format 1', () => {
  const logs = {
    whole: SAMPLE,
    resaved: `\uFEFF${SAMPLE.replaceAll('\n', '\r\n')}`,
    rewritten: SAMPLE.replace(/\{("kind":"\w+"),(.*)\}\n/g, '{$2,$1}\r'),
    torn: SAMPLE.slice(0, -9),
    extended: SAMPLE.replace('\n', '\n{"kind":"somethingNew","time":1}\n'),
    damaged: SAMPLE.replace('\n', '\nnonsense\n'),
    later: SAMPLE.replace('"format":1', '"format":2'),
  };
  let url;
  beforeAll(async () => {
    url = await history(
      folderWith(Object.fromEntries(Object.entries(logs).map(([id, text]) => [`${id}/events-000000.jsonl`, text]))),
    );
  });

  test.each(['whole', 'resaved', 'rewritten', 'torn', 'extended'])('opens when it is %s', async (id) => {
    const run = `${url}/runs/${id}`;
    expect(await api(run, 'app')).toMatchObject({
      name: 'orders',
      status: id === 'torn' ? 'incomplete' : 'ended',
      jobs: { succeeded: 4, failed: 1 },
    });
    expect(await api(run, 'storage')).toMatchObject([{ name: 'orders', cachedPartitions: 12 }]);
    expect(new Set((await api(run, 'advice')).map(({ kind }) => kind))).toEqual(
      new Set(['skew', 'recomputed', 'spill']),
    );
    expect(await (await fetch(`${run}/jobs/4`)).text()).toContain('order 250001 has no &#60;b&#62;currency');
  });

  test.each([
    ['damaged', /^Line 2 of .* is not an event/],
    ['later', /is in format 2, and this Chert reads up to 1/],
  ])('says why it does not when it is %s', async (id, problem) => {
    expect((await api(url, 'runs')).find((run) => run.id === id).problem).toMatch(problem);
    expect(await (await fetch(`${url}/runs/${id}/`)).text()).toMatch(problem);
  });
});

test('a folder that cannot be used is refused by name', async () => {
  const file = join(folderWith({ file: '' }), 'file');
  expect(() => new Context({ conf: { 'chert.eventLog.dir': file } })).toThrow(
    /Can't keep an event log in .* Set chert.eventLog.dir/,
  );
  expect(await chert(['history', `${file}-missing`])).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/There is no folder/),
  });
});
