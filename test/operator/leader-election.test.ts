import { ApiError } from '../../src/kubernetes/api-client';
import { LeaderElection } from '../../src/operator/leader-election';

// Jest's clock doesn't reach Node's promise timers, so they are rebuilt on the ones that it does.
jest.mock('node:timers/promises', () => ({
  setTimeout: (ms, _, options) =>
    new Promise((resolve) => {
      const done = () => resolve(options?.signal.removeEventListener('abort', done));
      setTimeout(done, ms);
      options?.signal.addEventListener('abort', done);
    }),
}));

let lease, version;

beforeEach(() => {
  jest.useFakeTimers();
  [lease, version] = [undefined, 0];
});
afterEach(() => jest.useRealTimers());

function replica(holder) {
  const self = {
    cutOff: false,
    term: undefined,
    stop: new AbortController(),
    leads: () => self.term?.holds() ?? false,
  };
  const request = async (method, _, { body }) => {
    if (self.cutOff && method !== 'GET') throw new ApiError(409, 'no write gets through');
    if (method === 'GET') return lease ?? Promise.reject(new ApiError(404, 'not found'));
    if (body.metadata.resourceVersion !== lease?.metadata.resourceVersion) throw new ApiError(409, 'conflict');
    return (lease = { ...body, metadata: { resourceVersion: String(++version) } });
  };
  const election = new LeaderElection({ request }, { namespace: 'ns', leaseName: 'lease', leaseSeconds: 15, holder });
  void election.run(async (term) => void (self.term = term), self.stop.signal);
  return self;
}

/** Lets time pass until `done`, checking all the while that there are never two leaders. Gives the seconds. */
async function passUntil(replicas, done) {
  for (let ms = 0; ; ms += 100) {
    expect(replicas.filter((each) => each.leads()).length).toBeLessThanOrEqual(1);
    if (done(ms)) return ms / 1000;
    await jest.advanceTimersByTimeAsync(100);
  }
}

async function leaderAndStandby() {
  const pair = [replica('a'), replica('b')];
  await passUntil(pair, (ms) => ms === 60_100);
  expect(pair.map((each) => each.leads())).toEqual([true, false]);
  return pair;
}

test('a standby leads within 2 s of a clean stop', async () => {
  const [leader, standby] = await leaderAndStandby();
  leader.stop.abort();
  expect(await passUntil([leader, standby], standby.leads)).toBeLessThan(2);
});

test("a standby leads within the Lease's duration and 2 s of the leader going silent, and not before the leader has stopped", async () => {
  const [leader, standby] = await leaderAndStandby();
  leader.cutOff = true;
  expect(await passUntil([leader, standby], standby.leads)).toBeLessThan(17);
  expect(leader.term.ended.aborted).toBe(true);
});

test.each([-1, 1])('a wall clock that jumps by %i day changes no leader', async (days) => {
  const pair = await leaderAndStandby();
  jest.setSystemTime(Date.now() + days * 86_400_000);
  await passUntil(pair, (ms) => ms === 60_000);
  expect(lease.spec).toMatchObject({ holderIdentity: 'a', leaseTransitions: 0 });
});

test('a Lease that was renewed far in the future, by the clock of a dead leader, still runs out', async () => {
  const spec = { holderIdentity: 'dead', leaseDurationSeconds: 15, renewTime: '2999-01-01T00:00:00.000000Z' };
  lease = { metadata: { resourceVersion: 'old' }, spec };
  const standby = replica('b');
  expect(Math.floor(await passUntil([standby], standby.leads))).toBe(15);
});

test('deleting the Lease makes no second leader', async () => {
  const pair = await leaderAndStandby();
  lease = undefined;
  await passUntil(pair, (ms) => ms === 60_000);
  expect(lease.spec.holderIdentity).toBe('a');
});
