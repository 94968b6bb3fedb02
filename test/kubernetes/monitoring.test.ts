// Looking at jobs on the cluster: the web UI, metrics, what tasks print, the history server and the shell.
import { join } from 'node:path';
import { parseAllDocuments } from 'yaml';
import { pathOf } from '../../src/kubernetes/resources';
import { s3Settings } from '../data/servers/servers';
import { eventually, helm, kubectl, ROOT, start } from './support/cluster';
import { accountWith, chert } from './support/command-line';
import { PRELUDE } from './support/programs';
import { startPrometheus } from './support/prometheus';
import { Release } from './support/release';
import { startS3ForPods } from './support/s3';

const release = new Release();
const [jobs] = release.namespaces;
const running = [];
let s3, account;

beforeAll(async () => {
  s3 = s3Settings(await startS3ForPods());
  await release.install({ history: { dir: 's3://bucket/$(logs)', conf: s3 } });
  account = await accountWith(release, jobs, 'viewer', ['chert-submitter', 'chert-port-forwarder']);
});
afterAll(async () => {
  for (const { process } of running) process.kill();
  await release.remove();
});

async function addressPrintedBy(command) {
  running.push(command);
  return `http://${await eventually(() => /127\.0\.0\.1:\d+/.exec(command.output.stdout)[0])}`;
}

const api = async (url, path) => (await fetch(`${url}/api/v1/${path}`)).json();

test('a job shows its UI and metrics while it runs, and its prints and history afterwards', async () => {
  const source = `${PRELUDE}
    await new Context({ appName: 'watched' }).range(7, 8).foreach((n) => console.log('from a task', n));
    await pause();`;
  const job = await jobs.create('watched', source, { conf: { ...s3, 'chert.metrics.port': '4041' } });
  const [driver] = await job.held('driver');
  await job.reaches({ phase: 'Running' });

  const ui = chert(release.folder, account, ['ui', 'watched']);
  expect(await api(await addressPrintedBy(ui), 'jobs')).toMatchObject([{ call: 'foreach', status: 'succeeded' }]);
  const fromOutside = (port, path) =>
    kubectl(['get', '--raw', `${pathOf('pods', jobs.name)}/${driver.metadata.name}:${port}/proxy${path}`]);
  expect(await fromOutside(4041, '/metrics')).toMatch(
    /^chert_executor_tasks_total\{executor="1-\w+",outcome="succeeded"\} 1$/m,
  );
  await expect(fromOutside(4041, '/settings')).rejects.toThrow(/NotFound/);
  await expect(fromOutside(4040, '/')).rejects.toThrow(/refused/);

  await job.releasePod(driver);
  await job.output();
  expect(await ui.done).toMatchObject({ code: 0, stderr: expect.stringMatching(/has ended/) });
  expect(await chert(release.folder, account, ['logs', 'watched']).done).toMatchObject({ stdout: 'from a task 7\n' });

  const forward = [
    'port-forward',
    `--namespace=${release.system.name}`,
    '--address=127.0.0.1',
    'deployment/chert-history',
    ':18080',
  ];
  const history = await addressPrintedBy(start('kubectl', forward));
  const run = (await api(history, 'runs')).find(({ name }) => name === 'watched');
  expect(await api(`${history}/runs/${run.id}`, 'app')).toMatchObject({ status: 'ended', jobs: { succeeded: 1 } });
});

test('the shell runs what was typed on pods', async () => {
  const input =
    'class Cell { constructor(readonly n: number) {} }\nconst by = 3\nsc.range(4).map((n) => new Cell(n * by)).repartition(2).map((cell) => cell.n).sum()';
  const shell = start(process.execPath, [join(ROOT, 'dist/cli/main.js'), 'shell', '--master=k8s'], {
    cwd: release.folder,
    env: account,
    input,
  });
  expect(await shell.done).toMatchObject({ code: 0, stdout: '18\n' });
});

test("Prometheus finds the operator and a driver by the chart's PodMonitors, and answers the dashboard's queries", async () => {
  const values = {
    namespaces: [jobs.name],
    podMonitor: { enabled: true, port: 9100 },
    dashboard: { enabled: true },
    jobDefaults: { conf: { 'chert.speculation': 'true' } },
  };
  const render = ['template', 'chert', 'charts/chert', '--values=-', `--namespace=${release.system.name}`];
  const objects = parseAllDocuments(await helm(render, values)).map((each) => each.toJS());
  const dataOf = (name) => objects.find((it) => it?.kind === 'ConfigMap' && it.metadata.name === name).data;
  const { conf } = JSON.parse(dataOf('chert-operator')['operator.json']).jobDefaults;
  expect(conf).toEqual({ 'chert.metrics.port': '9100', 'chert.speculation': 'true' });

  const source = `${PRELUDE}
    await new Context().range(0, 100, 1, 3).count();
    await pause();`;
  const job = await jobs.create('scraped', source, { conf: { ...s3, ...conf } });
  const [driver] = await job.held('driver');
  const prometheus = await startPrometheus(
    release.folder,
    objects.filter((it) => it?.kind === 'PodMonitor'),
  );
  try {
    await eventually(async () =>
      expect(await prometheus.query('sum by (chertjob) (chert_executor_tasks_total{outcome="succeeded"})')).toEqual([
        { chertjob: 'scraped', value: 3 },
      ]),
    );
    const { panels } = JSON.parse(dataOf('chert-dashboard')['chert.json']);
    const queries = panels.flatMap(({ targets }) => targets.map(({ expr }) => expr));
    expect(panels).toHaveLength(8);
    for (const query of queries) {
      const filled = query.replaceAll('$chertjob', 'scraped').replaceAll('$__rate_interval', '1m');
      await eventually(async () => expect([filled, await prometheus.query(filled)]).not.toEqual([filled, []]));
    }
  } finally {
    await prometheus.stop();
  }
  await job.releasePod(driver);
  await job.output();
});
