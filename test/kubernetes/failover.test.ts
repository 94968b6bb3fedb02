import { eventually, EXTENDED_IMAGE, IMAGE } from './support/cluster';
import { HELD_IN_DRIVER, HELD_IN_TASKS, SUM, SUM_OUTPUT } from './support/programs';
import { OPERATOR, useRelease } from './support/release';

// With so long a Lease, a standby takes over only if the leader hands it on.
const release = useRelease({ replicaCount: 2, leaseSeconds: 3600 });
const [jobs] = release.namespaces;
const uids = (pods) => pods.map(({ metadata }) => metadata.uid).sort();

async function scaleOperator(replicas) {
  await release.system.kubectl(['scale', `deployment/${OPERATOR}`, `--replicas=${replicas}`]);
  await eventually(async () => expect(await release.replicas()).toHaveLength(replicas));
}

test('running tasks notice neither a change of leader nor `helm upgrade`', async () => {
  const job = await jobs.create('undisturbed', HELD_IN_TASKS);
  await job.held('executor');
  const pods = uids(await job.pods());

  const leader = await release.leader();
  await release.system.kubectl(['delete', 'pod', leader]);
  await eventually(async () => expect(await release.leader()).not.toBe(leader));

  const [, repository, tag] = /^(.*):(.*)$/.exec(EXTENDED_IMAGE);
  await release.upgrade({ image: { repository, tag }, leaseSeconds: 8 });
  await eventually(async () => expect((await release.lease()).spec.leaseDurationSeconds).toBe(8));

  expect(uids(await job.pods())).toEqual(pods);
  expect(await job.status()).toMatchObject({ phase: 'Running', run: { image: IMAGE } });
  await job.release('executor');
  expect(await job.output()).toBe(SUM_OUTPUT);
});

test('a restarted operator runs no job again, be it finished or of unknown outcome', async () => {
  const finished = await jobs.create('finished', SUM, { backoffLimit: 3 });
  const unseen = await jobs.create('unseen', HELD_IN_DRIVER, { backoffLimit: 3 });
  const before = await finished.reaches({ phase: 'Succeeded' });
  await unseen.held('driver');

  await scaleOperator(0);
  await unseen.release('driver');
  await eventually(async () => expect((await unseen.pods('driver'))[0].status.phase).toBe('Succeeded'));
  await jobs.kubectl(['delete', 'pods', '--selector=chert.dev/job in (finished, unseen)']);
  await scaleOperator(1);

  await unseen.reaches({ phase: 'Failed', reason: 'OutcomeUnknown', attempt: 1 });
  expect(await (await jobs.create('later', SUM)).output()).toBe(SUM_OUTPUT);
  expect(await finished.status()).toEqual(before);
  expect([...(await finished.pods()), ...(await unseen.pods())]).toEqual([]);
});
