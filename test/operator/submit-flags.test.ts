import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseAllDocuments } from 'yaml';
import { jobSpec } from '../../src/kubernetes/job-spec';

const folder = mkdtempSync(join(tmpdir(), 'chert-test-'));
writeFileSync(join(folder, 'job.ts'), 'setInterval(() => {}, 1000);');
writeFileSync(
  join(folder, 'pod.yaml'),
  'kind: Pod\nmetadata: { name: ignored }\nspec: { nodeSelector: { pool: spot } }',
);
writeFileSync(join(folder, 'empty-kubeconfig'), 'apiVersion: v1\nkind: Config');
writeFileSync(join(folder, 'huge.bin'), '');
truncateSync(join(folder, 'huge.bin'), 33 * 2 ** 20);
afterAll(() => rmSync(folder, { recursive: true }));

const chert = (...args) =>
  spawnSync(process.execPath, [join(__dirname, '../../dist/cli/main.js'), ...args], {
    cwd: folder,
    env: { ...process.env, KUBECONFIG: join(folder, 'empty-kubeconfig') },
    encoding: 'utf8',
  });

function dryRun(...args) {
  const { stdout, stderr } = chert('submit', '--master=k8s', '--dry-run', ...args);
  expect(stderr).toBe('');
  const job = parseAllDocuments(stdout, { version: '1.1' }).at(-1).toJS();
  jobSpec.parse(job.spec);
  return job;
}

test("spark-submit's flags become the fields of a ChertJob", () => {
  const flags =
    '--name=nightly -n data --image=my/chert:2 --queue=batch --num-executors=9 --executor-cores=2 --total-executor-cores=9 ' +
    '--executor-memory=4g --driver-memory=1500m --driver-cores=2 --supervise --timeout=2h -c spark.task.maxFailures=2 ' +
    '-c chert.kubernetes.executor.request.cores=500m -c chert.kubernetes.executor.podTemplateFile=pod.yaml';
  const args = ['no', '010', '1:30', '--help', 'a: b\n', ''];
  const { metadata, spec } = dryRun(...flags.split(' '), 'job.ts', ...args);
  expect(metadata).toEqual({ name: 'nightly', namespace: 'data' });
  expect(spec).toEqual({
    main: { configMap: { name: expect.stringMatching(/^nightly-/), parts: 1 } },
    args,
    conf: { 'chert.app.name': 'nightly', 'spark.task.maxFailures': '2' },
    image: 'my/chert:2',
    queue: 'batch',
    driver: { cores: 2, memory: '1500Mi' },
    executor: {
      instances: 4,
      cores: 2,
      cpuRequest: '500m',
      memory: '4Gi',
      template: { spec: { nodeSelector: { pool: 'spot' } } },
    },
    backoffLimit: 6,
    activeDeadlineSeconds: 7200,
  });
});

test("what no flag sets is left to the chart's defaults", () => {
  expect(Object.keys(dryRun('job.ts').spec)).toEqual(['main']);
});

test.each([
  ['submit --master=k8s --files=huge.bin job.ts', 'may take 32 MiB'],
  [`submit --master=k8s --name=${'a'.repeat(64)} job.ts`, 'Shorten it to 63'],
  ['submit --master=k8s --executor-cores=4 --total-executor-cores=2 job.ts', 'less than the cores of one executor'],
  ['submit --master=k8s -c chert.dynamicAllocation.enabled=true job.ts', 'Set chert.dynamicAllocation.maxExecutors'],
  [
    'submit --master=k8s -c chert.kubernetes.driver.podTemplateFile=job.ts job.ts',
    "The pod template job.ts can't be used",
  ],
  ['submit --master=k8s --timeout=soon job.ts', 'a time such as'],
  ['submit --master=k8s job.ts', 'No Kubernetes cluster is configured'],
  ['submit --master=k8s://cluster.invalid job.ts', 'No context of the kubeconfig is for cluster.invalid'],
  ['submit --master=k8s --deploy-mode=client --supervise job.ts', '--supervise needs a cluster to run the driver'],
  ['submit --dry-run job.ts', '--dry-run needs a cluster'],
  ['submit --master=yarn job.ts', 'use --master k8s'],
  ['list --master=local', 'Only jobs on Kubernetes'],
])('chert %s is refused with a remedy', (command, message) => {
  expect(chert(...command.split(' '))).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringContaining(message),
  });
});

test('--timeout stops a local job too', () => {
  expect(chert('submit', '--timeout=1s', 'job.ts')).toMatchObject({ status: 124 });
});
