// Shares out the queues: which jobs may run, with how many executors, and why the others wait.
import type { JobStatus } from '../../kubernetes/job-status';
import { formatMemory, formatResources, parseResources, plus, type Resources } from '../../kubernetes/quantity';
import type { QueueLimits } from '../config';

/** A job that is neither finished nor suspended. */
export interface QueuedJob {
  readonly uid: string;
  readonly namespace: string;
  readonly queue: string;
  readonly driver: Resources;
  readonly executor: Resources;
  readonly minExecutors: number;
  readonly maxExecutors: number;
  readonly status: JobStatus;
}

export type Verdict =
  /** Good for that attempt only, so that a job which has given up its place can't use it again. */
  | { readonly kind: 'admit'; readonly attempt: number; readonly executors: number }
  | { readonly kind: 'wait'; readonly reason: string; readonly message: string }
  | { readonly kind: 'yield' };

export const GIVING_WAY = {
  reason: 'Yielded',
  message: 'There is no room for the executors of every job. This one waits until earlier ones have started.',
};

/** A job with no executor at all could never finish and free its place. */
const floorOf = (job: QueuedJob): number => Math.max(job.minExecutors, 1);
const demandOf = (job: QueuedJob, executors: number): Resources => plus(job.driver, job.executor, executors);
const wantedBy = (job: QueuedJob): number =>
  Math.max(floorOf(job), Math.min(job.status.run?.wantedExecutors ?? 0, job.maxExecutors));

/**
 * `jobs` are in order of arrival. `earlier` holds the last verdicts, because a job that they admitted has its room
 * even while its status does not say so yet.
 */
export function judge(
  jobs: readonly QueuedJob[],
  queues: Readonly<Record<string, QueueLimits>>,
  earlier: ReadonlyMap<string, Verdict>,
): Map<string, Verdict> {
  const ledgers = new Map(Object.entries(queues).map(([name, limits]) => [name, new Ledger(name, limits)]));
  const verdicts = new Map<string, Verdict>();

  for (const job of jobs) {
    const held = heldBy(job, earlier.get(job.uid));
    if (!held) continue;
    verdicts.set(job.uid, held);
    ledgers.get(job.queue)?.take(demandOf(job, held.executors));
  }

  let anEarlierJobIsStarting = false;
  for (const job of jobs) {
    const verdict: Verdict = verdicts.get(job.uid) ?? apply(job, ledgers, anEarlierJobIsStarting);
    verdicts.set(job.uid, verdict);
    anEarlierJobIsStarting ||= verdict.kind === 'admit' && job.status.run?.driverUid === undefined;
  }

  for (const job of jobs) {
    const verdict = verdicts.get(job.uid);
    if (verdict?.kind !== 'admit') continue;
    const more = ledgers.get(job.queue)?.takeSpare(job.executor, wantedBy(job) - verdict.executors) ?? 0;
    verdicts.set(job.uid, { ...verdict, executors: verdict.executors + more });
  }

  for (const { uid } of thoseToYield(jobs)) verdicts.set(uid, { kind: 'yield' });
  return verdicts;
}

function heldBy(job: QueuedJob, earlier: Verdict | undefined): Extract<Verdict, { kind: 'admit' }> | undefined {
  const { run, attempt = 0 } = job.status;
  const admitted = earlier?.kind === 'admit' ? earlier : undefined;
  if (!run) return admitted?.attempt === attempt + 1 ? admitted : undefined;
  return { kind: 'admit', attempt, executors: Math.min(admitted?.executors ?? run.allowedExecutors, wantedBy(job)) };
}

function apply(job: QueuedJob, ledgers: ReadonlyMap<string, Ledger>, anEarlierJobIsStarting: boolean): Verdict {
  const ledger = ledgers.get(job.queue);
  if (!ledger) {
    const message = `There is no queue ${job.queue}. Use one of ${[...ledgers.keys()].join(', ')}, or add it to the chart's values.`;
    return { kind: 'wait', reason: 'UnknownQueue', message };
  }
  const refusal = ledger.admit(demandOf(job, floorOf(job)));
  if (refusal) return refusal;
  // Jobs that gave way come back one by one, or their drivers would fill the room again.
  if (job.status.yielded && anEarlierJobIsStarting) return { kind: 'wait', ...GIVING_WAY };
  return { kind: 'admit', attempt: (job.status.attempt ?? 0) + 1, executors: floorOf(job) };
}

/**
 * A quota or the nodes may be tighter than the queue, so that drivers hold all the room and no executor fits. Of the
 * jobs that starve in the same place, all but the first give way. That is harmless, since none has run any code.
 */
function thoseToYield(jobs: readonly QueuedJob[]): QueuedJob[] {
  const places = new Set<string>();
  return jobs.filter(({ namespace, status }) => {
    if (!status.run?.starvedIn) return false;
    const place = status.run.starvedIn === 'namespace' ? namespace : '';
    if (places.has(place)) return true;
    places.add(place);
    return false;
  });
}

/** The room in one queue, while it is being shared out. */
class Ledger {
  private readonly limit: Resources;
  private readonly title: string;
  private free: Resources;
  /** Set by the first job that has to wait, so that nothing overtakes it. */
  private closed = false;

  constructor(name: string, { cpu, memory }: QueueLimits) {
    const { millicores, bytes } = parseResources({ cpu, memory });
    this.limit = this.free = {
      millicores: cpu === undefined ? Infinity : millicores,
      bytes: memory === undefined ? Infinity : bytes,
    };
    const limits = [
      cpu === undefined ? [] : `${millicores / 1000} CPU`,
      memory === undefined ? [] : formatMemory(bytes),
    ];
    this.title = `queue ${name} (limit: ${limits.flat().join(' and ')})`;
  }

  take(amount: Resources, times = 1): void {
    this.free = plus(this.free, amount, -times);
  }

  /** Takes the room, or says why not. No message holds a figure that moves, as every change is a write. */
  admit(demand: Resources): Verdict | undefined {
    const needs = (): string => `The driver and the minimum of executors need ${formatResources(demand)}`;
    if (timesFitting(demand, this.limit) < 1) {
      const message = `${needs()}, more than all of ${this.title}. Ask for less, or raise the limit.`;
      return { kind: 'wait', reason: 'ExceedsQueue', message };
    }
    if (this.closed)
      return { kind: 'wait', reason: 'QueueFull', message: `Earlier jobs are waiting in ${this.title}.` };
    if (timesFitting(demand, this.free) < 1) {
      this.closed = true;
      return { kind: 'wait', reason: 'QueueFull', message: `${needs()}. The job is next for room in ${this.title}.` };
    }
    this.take(demand);
    return undefined;
  }

  /** Takes room for up to `count` more executors, unless a job is waiting, and says for how many. */
  takeSpare(each: Resources, count: number): number {
    const taken = this.closed ? 0 : Math.max(0, Math.min(count, timesFitting(each, this.free)));
    this.take(each, taken);
    return taken;
  }
}

function timesFitting(amount: Resources, room: Resources): number {
  const times = (part: keyof Resources): number => (amount[part] === 0 ? Infinity : room[part] / amount[part]);
  return Math.floor(Math.min(times('millicores'), times('bytes')));
}
