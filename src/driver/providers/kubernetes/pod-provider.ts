// `k8s`: tells the operator how many executors the driver wants, and connects to each pod that the operator lists.
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { ChertError, messageOf } from '../../../core/errors';
import type { DriverLaunch } from '../../../kubernetes/pod-contract';
import { connectToExecutor } from '../../../rpc/executor-client';
import { OperatorClient } from '../../../rpc/operator-client';
import type { ListedExecutor, Report, Roster } from '../../../rpc/operator-protocol';
import type { ExecutorProvider, ProviderListener } from '../executor-provider';
import { Allocation, type ReleasePolicy } from './allocation';
import { awaitListening } from './await-listening';
import type { DeployMode, Route } from './deploy-mode';
import { addressInCluster } from './cluster-mode';

/** An executor that the operator lists. */
interface Member {
  /**
   * A `draining` executor is being decommissioned. A `leaving` one is expected to exit. A `discarded` one must be
   * removed by the operator.
   */
  state: 'dialling' | 'attached' | 'draining' | 'leaving' | 'discarded';
  /** Aborts when the operator no longer lists the executor. The abort reason says why. */
  readonly gone: AbortController;
  route?: Route;
}

interface Session {
  readonly launch: DriverLaunch;
  readonly operator: OperatorClient;
  readonly allocation: Allocation;
  readonly listener: ProviderListener;
}

const TICK_MS = 500;
/**
 * Each report causes a write to the API server, so a report that changes only the progress is sent at most this often.
 */
const PROGRESS_MS = 3000;
/** How long to wait for the kubelet to report why an executor's connection closed. */
const CAUSE_WAIT_MS = 10_000;
/** The limit on waiting for the last report, so that an unreachable operator does not delay the end of a job. */
const LAST_REPORT_WAIT_MS = 2000;
const MAX_UNREACHABLE = 3;
const MAX_DISCARDS_PER_REPORT = 64;

/**
 * The executors that this process has connected to. An executor accepts only one connection from a driver, and the
 * operator may still list the executors of an earlier Context.
 */
const used = new Set<string>();

export class PodProvider implements ExecutorProvider {
  readonly sharesFiles = false;
  readonly cores: number;
  private readonly members = new Map<string, Member>();
  private readonly ticker = setInterval(() => this.revise(), TICK_MS).unref();
  private readonly beforeExit = (): void => void this.reportLast(this.reported?.report.executors ?? 0);
  private session?: Session;
  private roster?: Roster;
  private reported?: { readonly report: Report; readonly at: number };
  private unreachable = 0;
  private stopped = false;

  constructor(
    private readonly mode: DeployMode,
    private readonly releasePolicy: ReleasePolicy,
  ) {
    this.cores = mode.cores;
  }

  start(listener: ProviderListener): void {
    const failed = (error: ChertError): void => (this.stopped ? undefined : listener.failed(error));
    this.mode.open(failed).then((launch) => {
      if (this.stopped) return;
      const operator = new OperatorClient(launch.operator);
      const session = { launch, operator, listener, allocation: new Allocation(launch.executors, this.releasePolicy) };
      this.session = session;
      operator.watch((roster) => this.follow(session, roster));
      // Send a last report even if the application never calls `stop()`.
      process.once('beforeExit', this.beforeExit);
    }, failed);
  }

  async discard(id: string): Promise<string | undefined> {
    const member = this.members.get(id);
    if (!member) return undefined;
    member.state = 'leaving';
    this.dropUnlisted();
    const { signal } = member.gone;
    await sleep(CAUSE_WAIT_MS, undefined, { signal, ref: false }).catch(() => {});
    member.state = 'discarded';
    return signal.reason as string | undefined;
  }

  async stop(): Promise<void> {
    this.stopped = true;
    clearInterval(this.ticker);
    process.off('beforeExit', this.beforeExit);
    // Only executors that never connected need to be discarded. The connected ones exit when their link closes.
    for (const member of this.members.values()) if (member.state === 'dialling') member.state = 'discarded';
    await this.reportLast(0);
    this.session?.operator.close();
    for (const id of this.members.keys()) this.drop(id, 'the Context was stopped');
    await this.mode.close();
  }

  private follow(session: Session, roster: Roster): void {
    if (this.stopped) return;
    this.roster = roster;
    this.dropUnlisted();
    for (const executor of roster.executors) {
      if (this.members.has(executor.id)) continue;
      const member: Member = { state: used.has(executor.id) ? 'discarded' : 'dialling', gone: new AbortController() };
      this.members.set(executor.id, member);
      if (member.state === 'dialling') void this.dial(session, executor, member);
    }
  }

  private dropUnlisted(): void {
    const listed = new Set(this.roster?.executors.map(({ id }) => id));
    for (const [id, { state }] of this.members) {
      const loss = this.roster?.losses.find((each) => each.id === id)?.message;
      if (listed.has(id) || state === 'draining') continue;
      // An unlisted executor is still alive while its link is up. Either its pod is in its termination grace period, or
      // the list came from an operator replica that has not seen the pod yet.
      if (state === 'attached') {
        if (loss !== undefined) this.drain(id, true);
        continue;
      }
      const cause = `its pod ${(loss ?? 'was deleted').replace(/\.$/, '')}`;
      this.drop(id, cause);
      this.session?.listener.lost(id, cause);
    }
  }

  private drop(id: string, cause: string): void {
    const member = this.members.get(id);
    this.members.delete(id);
    member?.gone.abort(cause);
    member?.route?.close();
  }

  private async dial({ launch, listener }: Session, executor: ListedExecutor, member: Member): Promise<void> {
    const { id, pod } = executor;
    const { signal } = member.gone;
    try {
      member.route = await this.mode.routeTo(executor);
      await awaitListening(member.route.address, launch.credentials, signal);
    } catch (error) {
      member.route?.close();
      member.state = 'discarded';
      if (signal.aborted || ++this.unreachable < MAX_UNREACHABLE * Math.max(1, this.members.size)) return;
      const remedy = "Check that network policies let a job's pods reach each other.";
      return listener.failed(
        new ChertError('EXECUTOR_FAILED', `The executor ${pod} can't be reached: ${messageOf(error)}. ${remedy}`),
      );
    }
    if (member.state !== 'dialling') return;
    member.state = 'attached';
    this.unreachable = 0;
    used.add(id);
    const link = connectToExecutor(member.route.address, launch.credentials);
    listener.added({
      id,
      cores: launch.executors.cores,
      address: addressInCluster(executor),
      hosts: executor.node,
      link,
    });
  }

  private revise(): void {
    if (!this.session) return;
    const { allocation, listener, operator } = this.session;
    const now = performance.now();
    const { target, release } = allocation.revise(listener.workload(), this.idsOf('dialling', 'attached'), now);
    const report = this.reportOf(target);
    const last = this.reported;
    const urgent = last?.report.executors !== target || !isDeepStrictEqual(last.report.discarded, report.discarded);
    if (urgent || (now - last.at >= PROGRESS_MS && !isDeepStrictEqual(last.report, report))) {
      this.reported = { report, at: now };
      void operator.tell(report);
    }
    // The operator must learn the lower target first. Otherwise it would count the executors' exits as failures.
    if (release.length > 0) void operator.settled().then(() => this.release(listener, release));
  }

  private release(listener: ProviderListener, ids: readonly string[]): void {
    const inUse = listener.workload().inUse();
    for (const id of ids) {
      if (!inUse.has(id)) this.drain(id, false);
    }
  }

  private drain(id: string, urgent: boolean): void {
    const member = this.members.get(id);
    if (member?.state !== 'attached') return;
    member.state = 'draining';
    this.session?.listener.leaving(id, urgent);
  }

  private async reportLast(target: number): Promise<void> {
    const waiting = new AbortController();
    const timeout = sleep(LAST_REPORT_WAIT_MS, undefined, { signal: waiting.signal }).catch(() => {});
    await Promise.race([this.session?.operator.tell(this.reportOf(target)), timeout]);
    waiting.abort();
  }

  private reportOf(executors: number): Report {
    const { tasksDone = 0, tasksLeft = 0 } = this.session?.listener.workload() ?? {};
    const ended = this.roster?.losses.map(({ id }) => id) ?? [];
    const discarded = [...new Set([...this.idsOf('discarded'), ...ended])].slice(0, MAX_DISCARDS_PER_REPORT);
    return { executors, tasksDone, tasksTotal: tasksDone + tasksLeft, discarded };
  }

  private idsOf(...states: Member['state'][]): string[] {
    return [...this.members].filter(([, { state }]) => states.includes(state)).map(([id]) => id);
  }
}
