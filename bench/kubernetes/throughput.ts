// How fast the operator starts the drivers of 1,000 jobs, beside how fast the same API server takes bare pods.
import { setTimeout as sleep } from 'node:timers/promises';
import { Informer } from '../../src/kubernetes/informer';
import { pathOf, type Pod, type Resource } from '../../src/kubernetes/resources';
import type { Release } from '../../test/kubernetes/support/release';
import { barePod, type Figure, seconds, type Setting, trivialJob, UNSCHEDULED } from './setting';

const COUNT = 1000;
/** As many as the operator has workers. */
const CONNECTIONS = 16;
/** Longer than a watch lasts, so that it covers their renewal. */
const IDLE_SECONDS = 50;

export async function measureThroughput(setting: Setting): Promise<Figure[]> {
  const { release } = setting;
  const [forPods, forJobs] = release.namespaces.map(({ name }) => name);
  const pods = await rate(setting, forPods, 'pods', (name) => barePod(name, UNSCHEDULED));
  const drivers = await rate(setting, forJobs, 'chertjobs', (name) => trivialJob(name, UNSCHEDULED));

  // Events follow at their own pace.
  let settled = await writes(release);
  for (let before = -1; before !== settled; settled = await writes(release)) before = await sleep(2000, settled);
  await sleep(IDLE_SECONDS * 1000);
  const idle = (await writes(release)) - settled;
  const status = await release.system.kubectl(['exec', await release.leader(), '--', 'cat', '/proc/1/status']);
  const megabytes = (Number(/VmHWM:\s*(\d+)/.exec(status)?.[1]) * 1024) / 1e6;

  return [
    {
      what: 'Drivers started for 1,000 jobs, to bare pods taken',
      measured: `${(drivers / pods).toFixed(2)} (${drivers.toFixed(0)} a second to ${pods.toFixed(0)})`,
      target: 'at least 0.25',
      met: drivers >= pods / 4,
    },
    {
      what: "The leader's peak memory",
      measured: `${megabytes.toFixed(0)} MB`,
      target: 'at most 256 MB',
      met: megabytes <= 256,
    },
    {
      what: `Writes in ${IDLE_SECONDS} s with no job changing`,
      measured: String(idle),
      target: 'none',
      met: idle === 0,
    },
  ];
}

/** Pods a second, from the first request to the last pod. For jobs, that includes creating the jobs themselves. */
async function rate(
  { api }: Setting,
  namespace: string,
  resource: Resource,
  manifest: (name: string) => object,
): Promise<number> {
  const names = new Set<string>();
  const done = new AbortController();
  const informer = new Informer<Pod>(api, { path: pathOf('pods', namespace) }, ({ object }) => {
    if (names.add(object.metadata.name).size === COUNT) done.abort();
  });
  let next = 0;
  const create = async (): Promise<void> => {
    while (next < COUNT) await api.request('POST', pathOf(resource, namespace), { body: manifest(`n-${next++}`) });
  };
  return (
    COUNT /
    (await seconds(() => Promise.all([informer.follow(done.signal), ...Array.from({ length: CONNECTIONS }, create)])))
  );
}

/** All that the leader has written, its Lease aside. */
async function writes(release: Release): Promise<number> {
  const metrics = await release.fetch(await release.leader(), '/metrics');
  const counts = metrics.matchAll(
    /^chert_operator_api_requests_total\{method="(?!GET)\w+",resource="(?!leases).* (\d+)$/gm,
  );
  return [...counts].reduce((sum, [, count]) => sum + Number(count), 0);
}
