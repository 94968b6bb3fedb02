// Elects one replica as the leader, through a Lease.
//
// The times in the Lease are only for people to read. A standby measures, on its own monotonic clock, how long the
// Lease has been unchanged. The leader measures how long ago it sent its last renewal. The replicas' clocks therefore
// need not agree.
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../core/errors';
import { createLogger } from '../core/log';
import { ignoring, type KubeApi } from '../kubernetes/api-client';
import { type Lease, pathOf } from '../kubernetes/resources';

export interface ElectionOptions {
  readonly namespace: string;
  readonly leaseName: string;
  readonly leaseSeconds: number;
  /** Unique to this process. */
  readonly holder: string;
}

export interface Term {
  /** Whether it is certain, at this instant, that no other replica leads. */
  holds(): boolean;
  readonly ended: AbortSignal;
}

const log = createLogger('election');
const POLL_MS = 400;
/**
 * A leader that can't renew stops after this fraction of the Lease's duration, which leaves time for its last requests
 * to complete.
 */
const SAFE_SHARE = 0.75;

export class LeaderElection {
  private seen?: { readonly lease: Lease; readonly at: number };
  private holdsUntil = 0;

  constructor(
    private readonly api: KubeApi,
    private readonly options: ElectionOptions,
  ) {}

  /** Calls `lead` for each term that this replica wins. Once `stop` aborts, it releases the Lease. */
  async run(lead: (term: Term) => Promise<void>, stop: AbortSignal): Promise<void> {
    while (!stop.aborted) {
      if (await this.tryToHold()) await this.serve(lead, stop);
      await pause(POLL_MS, stop);
    }
    const lease = this.seen?.lease;
    if (lease?.spec?.holderIdentity !== this.options.holder) return;
    await this.write({ ...lease, spec: { ...lease.spec, holderIdentity: '' } }).catch((error) => {
      log.warn(`The Lease was not freed, so a standby will wait it out: ${messageOf(error)}`);
    });
  }

  private async serve(lead: (term: Term) => Promise<void>, stop: AbortSignal): Promise<void> {
    log.info('This replica leads.', { holder: this.options.holder });
    const ending = new AbortController();
    const holds = (): boolean => !ending.signal.aborted && performance.now() < this.holdsUntil;
    const leading = lead({ holds, ended: ending.signal }).catch((error) => {
      log.error(`Leading failed: ${messageOf(error)}`);
      ending.abort();
    });

    for (let renewed = true; ;) {
      await pause(renewed ? this.options.leaseSeconds * 200 : POLL_MS, stop);
      if (stop.aborted || !holds()) break;
      const deadline = this.holdsUntil;
      renewed = await this.tryToHold();
      // If the renewal came after the deadline, another replica may have led meanwhile, so this term's state may be
      // stale.
      if (performance.now() >= deadline) break;
    }
    ending.abort();
    // Requests that are still under way are harmless, so a slow one must not delay the handover.
    await Promise.race([leading, sleep(500)]);
    log.info('This replica no longer leads.');
  }

  /** Takes or renews the Lease if that is allowed. */
  private async tryToHold(): Promise<boolean> {
    const { namespace, leaseName, leaseSeconds, holder } = this.options;
    try {
      const path = pathOf('leases', namespace, leaseName);
      const lease = await this.api.request<Lease>('GET', path, { signal: this.timeout() }).catch(ignoring(404));
      if (lease && lease.metadata?.resourceVersion !== this.seen?.lease.metadata?.resourceVersion) {
        this.seen = { lease, at: performance.now() };
      }
      // A Lease that was deleted is still honoured until it would have expired.
      const {
        holderIdentity,
        leaseDurationSeconds = 0,
        leaseTransitions = -1,
        acquireTime,
      } = this.seen?.lease.spec ?? {};
      const mine = holderIdentity === holder;
      if (!mine && holderIdentity && performance.now() < (this.seen?.at ?? 0) + leaseDurationSeconds * 1000) {
        this.holdsUntil = 0;
        return false;
      }

      const sentAt = performance.now();
      const now = new Date().toISOString().replace('Z', '000Z');
      const tenure = mine
        ? { acquireTime, leaseTransitions }
        : { acquireTime: now, leaseTransitions: leaseTransitions + 1 };
      const spec = { holderIdentity: holder, leaseDurationSeconds: leaseSeconds, renewTime: now, ...tenure };
      if (!(await this.write({ metadata: lease?.metadata ?? { name: leaseName }, spec }))) return false;
      this.holdsUntil = sentAt + leaseSeconds * 1000 * SAFE_SHARE;
      return true;
    } catch (error) {
      log.warn(`The Lease could not be read or written: ${messageOf(error)}`);
      return false;
    }
  }

  /** Returns `false` if another replica wrote first. */
  private async write(body: Lease): Promise<boolean> {
    const { namespace, leaseName } = this.options;
    const [method, path] = body.metadata?.resourceVersion
      ? (['PUT', pathOf('leases', namespace, leaseName)] as const)
      : (['POST', pathOf('leases', namespace)] as const);
    const lease = await this.api.request<Lease>(method, path, { body, signal: this.timeout() }).catch(ignoring(409));
    if (lease) this.seen = { lease, at: performance.now() };
    return lease !== undefined;
  }

  private timeout(): AbortSignal {
    return AbortSignal.timeout(this.options.leaseSeconds * 400);
  }
}

function pause(ms: number, signal: AbortSignal): Promise<void> {
  return sleep(ms, undefined, { signal }).catch(() => {});
}
