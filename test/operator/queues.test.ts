import fc from 'fast-check';
import { decideAdmissions } from '../../src/operator/plan/queues';

const cpus = (count) => ({ millicores: count * 1000, bytes: 0 });
const applicant = (uid, fields = {}) => ({
  ...{
    uid,
    namespace: 'ns',
    queue: 'q',
    driver: cpus(1),
    executor: cpus(1),
    minExecutors: 1,
    maxExecutors: 1,
    status: {},
  },
  ...fields,
});
const running = (run = {}) => ({ attempt: 1, run: { allowedExecutors: 1, driverUid: 'started', ...run } });
const starving = (starvedIn) => running({ driverUid: undefined, starvedIn });
const summary = (jobs, cpu, earlier = new Map()) =>
  [...decideAdmissions(jobs, { q: { cpu } }, earlier)]
    .sort()
    .map(([, decision]) => (decision.kind === 'admit' ? decision.executors : (decision.reason ?? decision.kind)));

test('a small job does not overtake a large one that waits', () => {
  expect(summary([applicant('a'), applicant('b', { minExecutors: 3 }), applicant('c')], 4)).toEqual([
    1,
    'QueueFull',
    'QueueFull',
  ]);
});

test('a job that can never fit holds up no other', () => {
  expect(summary([applicant('a', { minExecutors: 9 }), applicant('b')], 4)).toEqual(['ExceedsQueue', 1]);
});

test('an admission that is not in the status yet keeps its room from an older job that resumes', () => {
  const earlier = decideAdmissions([applicant('b')], { q: { cpu: 2 } }, new Map());
  expect(summary([applicant('a'), applicant('b')], 2, earlier)).toEqual(['QueueFull', 1]);
});

test('a job grows into spare room, but not while another waits', () => {
  const growing = applicant('a', { maxExecutors: 9, status: running({ wantedExecutors: 9 }) });
  expect(summary([growing], 5)).toEqual([4]);
  expect(summary([growing, applicant('b', { minExecutors: 3 })], 5)).toEqual([1, 'QueueFull']);
});

test('of jobs that starve in the same place, all but the first give way', () => {
  const jobs = [
    applicant('a', { status: starving('namespace') }),
    applicant('b', { status: starving('namespace'), namespace: 'other' }),
    applicant('c', { status: starving('namespace') }),
  ];
  expect(summary(jobs, 100)).toEqual([1, 1, 'yield']);
});

test('jobs that gave way come back one at a time', () => {
  const yielded = { attempt: 1, yielded: true };
  const jobs = [
    applicant('a', { status: running() }),
    applicant('b', { status: yielded }),
    applicant('c', { status: yielded }),
  ];
  expect(summary(jobs, 100)).toEqual([1, 1, 'Yielded']);
});

test('whatever arrives, grows and ends, a queue is never over its limit and never stalls', () => {
  const arrival = fc.record({ minExecutors: fc.nat(4), extra: fc.nat(6), wants: fc.nat(12), ends: fc.boolean() });
  const property = fc.property(fc.array(arrival, { maxLength: 30 }), (arrivals) => {
    let jobs = [];
    let decisions = new Map();
    arrivals.forEach(({ minExecutors, extra, wants, ends }, uid) => {
      jobs = [...jobs.slice(ends ? 1 : 0), applicant(uid, { minExecutors, maxExecutors: minExecutors + extra + 1 })];
      decisions = decideAdmissions(jobs, { q: { cpu: 10 } }, decisions);
      const admitted = jobs.filter((job) => decisions.get(job.uid).kind === 'admit');
      expect(admitted).toEqual(jobs.slice(0, Math.max(1, admitted.length)));
      expect(admitted.reduce((sum, job) => sum + 1 + decisions.get(job.uid).executors, 0)).toBeLessThanOrEqual(10);
      for (const job of admitted)
        job.status = running({ wantedExecutors: wants, allowedExecutors: decisions.get(job.uid).executors });
    });
  });
  fc.assert(property, { seed: 4, numRuns: 300 });
});
