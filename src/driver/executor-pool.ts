// The driver's executors: the link to each one, what it has been sent, and whether it is alive.
import type { ChertError } from '../core/errors';
import { createLogger } from '../core/log';
import type { Settings } from '../core/settings/settings';
import type { DriverMessage, ExecutorMessage } from '../rpc/messages';
import type { Workload } from '../scheduler/protocol';
import type { ExecutorProvider, ProvidedExecutor } from './providers/executor-provider';

/** How many heartbeats an executor sends within one `network.timeout`. */
const BEATS_PER_TIMEOUT = 10;

const log = createLogger('driver');

export interface Session extends ProvidedExecutor {
  /** The stages whose plans the executor holds. */
  readonly plans: Set<number>;
  /** For each shuffle, by block prefix, the version of the map output locations that the executor holds. */
  readonly locations: Map<string, number>;
  /** The prefixes of the cached RDDs that the executor has been told to drop, and has not yet confirmed. */
  readonly dropping: string[];
  /**
   * The heartbeat intervals since the executor's last message. The driver counts its own timer ticks instead of reading
   * the clock, so that time in which it was too busy to listen does not count against the executor.
   */
  missedHeartbeats: number;
}

export interface PoolListener {
  added(session: Session): void;
  lost(session: Session, reason: string): void;
  leaving(session: Session, grace: number): void;
  message(session: Session, message: ExecutorMessage): void;
  failed(error: ChertError): void;
  workload(): Workload;
}

export class ExecutorPool {
  private readonly sessions = new Map<string, Session>();
  /** The messages that every executor is sent when it joins, by key. */
  private readonly announcements = new Map<string, DriverMessage>();
  private readonly watchdog: NodeJS.Timeout;
  private readonly heartbeatMs: number;

  constructor(
    private readonly provider: ExecutorProvider,
    private readonly settings: Settings,
    private readonly listener: PoolListener,
  ) {
    this.heartbeatMs = Math.ceil(settings['network.timeout'] / BEATS_PER_TIMEOUT);
    this.watchdog = setInterval(() => this.checkSilence(), this.heartbeatMs).unref();
  }

  start(): void {
    this.provider.start({
      added: (executor) => this.add(executor),
      lost: (id, reason) => this.lose(id, reason),
      leaving: (id, urgent) => this.leave(id, urgent),
      workload: () => this.listener.workload(),
      failed: (error) => this.listener.failed(error),
    });
  }

  /** The executor must be one that the scheduler still knows. */
  session(id: string): Session {
    return this.sessions.get(id) as Session;
  }

  all(): Iterable<Session> {
    return this.sessions.values();
  }

  /**
   * Sends a message to every current executor, and to each that joins later. It replaces any earlier message with the
   * same key for those that join later.
   */
  announce(key: string, message: DriverMessage): void {
    this.announcements.delete(key);
    this.announcements.set(key, message);
    for (const { link } of this.sessions.values()) link.send(message);
  }

  hasAnnounced(key: string): boolean {
    return this.announcements.has(key);
  }

  /** Takes back an announced class or set-up step. */
  withdraw(key: string): void {
    if (this.announcements.delete(key))
      for (const { link } of this.sessions.values()) link.send({ kind: 'withdraw', key });
  }

  leave(id: string, urgent: boolean): void {
    const session = this.sessions.get(id);
    if (!session) return;
    this.provider.startReplacement?.(id);
    this.listener.leaving(session, urgent ? this.settings['decommission.timeout'] : Infinity);
  }

  exclude(id: string): void {
    log.warn(`Executor ${id} is being replaced: tasks keep failing on it that succeed elsewhere.`);
    this.provider.startReplacement?.(id);
  }

  /** Shuts down an executor that the scheduler has already removed. `lossReason` is set if work was lost with it. */
  dismiss(session: Session, lossReason: string | undefined): void {
    this.remove(session, lossReason);
    void this.provider.discard(session.id);
  }

  async stop(): Promise<void> {
    clearInterval(this.watchdog);
    for (const { link } of this.sessions.values()) link.close();
    this.sessions.clear();
    await this.provider.stop();
  }

  private add(executor: ProvidedExecutor): void {
    const { settings } = this;
    const { id, link, address } = executor;
    const session: Session = { ...executor, plans: new Set(), locations: new Map(), dropping: [], missedHeartbeats: 0 };
    this.sessions.set(id, session);
    link.listen({
      progressed: () => (session.missedHeartbeats = 0),
      message: (message) => {
        session.missedHeartbeats = 0;
        this.listener.message(session, message);
      },
      closed: (reason) => void this.provider.discard(id).then((cause) => this.lose(id, cause ?? reason)),
    });
    link.send({
      kind: 'configure',
      address,
      storageFraction: settings['storage.memoryFraction'],
      shuffleFraction: settings['shuffle.memoryFraction'],
      maxResultBytes: settings['driver.maxResultSize'],
      heartbeatMs: this.heartbeatMs,
      timeoutMs: Math.ceil(settings['network.timeout']),
      logLevel: settings['log.level'],
      relaysOutput: !this.provider.sharesFiles,
    });
    for (const message of this.announcements.values()) link.send(message);
    log.info(`Executor ${id} has joined, with ${executor.cores} cores.`, { address });
    this.listener.added(session);
  }

  private lose(id: string, reason: string): void {
    const session = this.sessions.get(id);
    if (!session) return;
    this.remove(session, reason);
    this.listener.lost(session, reason);
  }

  private remove({ id, link, address }: Session, lossReason: string | undefined): void {
    this.sessions.delete(id);
    link.close();
    for (const peer of this.sessions.values()) peer.link.send({ kind: 'peerLost', address });
    if (lossReason === undefined) log.info(`Executor ${id} has handed its work on, and left.`);
    else log.warn(`Executor ${id} was lost: ${lossReason}. Its work will be done again.`);
  }

  private checkSilence(): void {
    for (const session of this.sessions.values()) {
      if (++session.missedHeartbeats <= BEATS_PER_TIMEOUT) continue;
      this.lose(session.id, `it was silent for ${this.settings['network.timeout'] / 1000} s (chert.network.timeout)`);
      void this.provider.discard(session.id);
    }
  }
}
