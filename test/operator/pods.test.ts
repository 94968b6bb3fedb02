import { buildDriverPod, buildExecutorPod, requestsOf } from '../../src/operator/pods/build-pod';
import { resolveSpec } from '../../src/operator/resolved-spec';
import { DEFAULTS, jobWith } from './world';

const attemptOf = (spec, { jobDefaults = {}, name = 'sum', uid = 'one', number = 1 } = {}) => {
  const job = jobWith(spec, name, uid);
  return { job, number, image: 'chert:1', spec: resolveSpec(job.spec, { ...DEFAULTS, jobDefaults }) };
};
const withContainer = (fields) => ({ template: { spec: { containers: [fields] } } });

test('by default a driver requests 250m and an executor its cores', () => {
  const attempt = attemptOf({ executor: { cores: 3 } });
  const requests = [buildDriverPod(attempt), buildExecutorPod(attempt, 1)].map(
    ({ spec }) => spec.containers[0].resources.requests,
  );
  expect(requests).toEqual([
    { cpu: '0.25', memory: '1Gi' },
    { cpu: '3', memory: '1Gi' },
  ]);
});

test("a job's template is laid over the chart's, item by item", () => {
  const env = (...pairs) => withContainer({ env: pairs.map(([name, value]) => ({ name, value })) });
  const jobDefaults = { driver: env(['A', 'chart'], ['B', 'chart']) };
  const { containers } = buildDriverPod(attemptOf({ driver: env(['B', 'job']) }, { jobDefaults })).spec;
  expect(containers).toHaveLength(1);
  expect(containers[0].env.slice(0, 2)).toEqual([
    { name: 'A', value: 'chart' },
    { name: 'B', value: 'job' },
  ]);
});

test('a template changes nothing by which the operator knows and runs a pod', () => {
  const template = {
    metadata: { labels: { 'chert.dev/job': 'other' } },
    spec: { restartPolicy: 'Always', containers: [{ command: ['true'], resources: { limits: { memory: '9Gi' } } }] },
  };
  expect(buildDriverPod(attemptOf({ driver: { template } }))).toEqual(buildDriverPod(attemptOf({})));
});

test("nothing of the user's arguments, settings or source is in a pod's manifest", () => {
  const attempt = attemptOf({ main: { inline: 'private' }, args: ['private'], conf: { 'chert.app.name': 'private' } });
  expect(JSON.stringify([buildDriverPod(attempt), buildExecutorPod(attempt, 1)])).not.toContain('private');
});

test('sidecars count in the queue', () => {
  const sidecar = {
    name: 'proxy',
    image: 'proxy',
    resources: { requests: { cpu: '100m' }, limits: { memory: '1Gi' } },
  };
  expect(requestsOf('driver', attemptOf({ driver: withContainer(sidecar) }).spec.driver)).toEqual({
    millicores: 350,
    bytes: 2 ** 31,
  });
});

test.each(['1e999', '-1', 'lots', { toString: 1 }, null])('a sidecar that requests %j upsets no queue', (cpu) => {
  const sidecar = { name: 'proxy', image: 'proxy', resources: { requests: { cpu } } };
  expect(requestsOf('driver', attemptOf({ driver: withContainer(sidecar) }).spec.driver).millicores).toBe(250);
});

test('names are valid host names, and differ between runs and attempts of the same name', () => {
  const name = `${'a'.repeat(41)}.${'b'.repeat(21)}`;
  const names = [{}, { uid: 'two' }, { number: 2 }].map(
    (run) => buildExecutorPod(attemptOf({}, { name, ...run }), 10_000).metadata.name,
  );
  expect(new Set(names).size).toBe(3);
  for (const each of names) expect(each).toMatch(/^[a-z0-9][-a-z0-9]{0,61}[a-z0-9]$/);
});
