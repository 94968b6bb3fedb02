// The driver's executors: their links, what each has been told, and whether each is alive.
import type { ChertError } from '../core/errors';
import { createLogger } from '../core/log';
import type { Settings } from '../core/settings/settings';
import type { DriverMessage, ExecutorMessage } from '../rpc/messages';
import type { Workload } from '../scheduler/protocol';
import type { ExecutorProvider, ProvidedExecutor } from './providers/executor-provider';

/** Heartbeats within one `network.timeout`. */
const BEATS_PER_TIMEOUT = 10;

const log = createLogger('driver');

export interface Session extends ProvidedExecutor {
  /** The stages whose plans it holds. */
  readonly plans: Set<number>;
  /** The version that it holds of each shuffle's locations, by the prefix of that shuffle's blocks. */
  readonly locations: Map<string, number>;
  /** The prefixes of cached RDDs that it has been told to drop, until it confirms each. */
  readonly dropping: string[];
  /** Counted in the driver's own ticks, not by the clock: a driver that was busy has not been listening. */
  silentBeats: number;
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
  /** What every executor is told when it joins. */
  private readonly standing = new Map<string, DriverMessage>();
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

  /** For an executor that the scheduler counts on. */
  session(id: string): Session {
    return this.sessions.get(id) as Session;
  }

  all(): Iterable<Session> {
    return this.sessions.values();
  }

  /** Tells every executor, now and to come. Those to come are not told an earlier message with this key. */
  announce(key: string, message: DriverMessage): void {
    this.standing.delete(key);
    this.standing.set(key, message);
    for (const { link } of this.sessions.values()) link.send(message);
  }

  hasAnnounced(key: string): boolean {
    return this.standing.has(key);
  }

  /** For a class or a step of set-up. */
  withdraw(key: string): void {
    if (this.standing.delete(key)) for (const { link } of this.sessions.values()) link.send({ kind: 'withdraw', key });
  }

  leave(id: string, urgent: boolean): void {
    const session = this.sessions.get(id);
    if (!session) return;
    this.provider.succeed?.(id);
    this.listener.leaving(session, urgent ? this.settings['decommission.timeout'] : Infinity);
  }

  exclude(id: string): void {
    log.warn(`Executor ${id} is being replaced: tasks keep failing on it that succeed elsewhere.`);
    this.provider.succeed?.(id);
  }

  /** Ends an executor that the scheduler has forgotten. */
  dismiss(session: Session, complaint: string | undefined): void {
    this.remove(session, complaint);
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
    const session: Session = { ...executor, plans: new Set(), locations: new Map(), dropping: [], silentBeats: 0 };
    this.sessions.set(id, session);
    link.listen({
      progressed: () => (session.silentBeats = 0),
      message: (message) => {
        session.silentBeats = 0;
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
    for (const message of this.standing.values()) link.send(message);
    log.info(`Executor ${id} has joined, with ${executor.cores} cores.`, { address });
    this.listener.added(session);
  }

  private lose(id: string, reason: string): void {
    const session = this.sessions.get(id);
    if (!session) return;
    this.remove(session, reason);
    this.listener.lost(session, reason);
  }

  private remove({ id, link, address }: Session, loss: string | undefined): void {
    this.sessions.delete(id);
    link.close();
    for (const peer of this.sessions.values()) peer.link.send({ kind: 'peerLost', address });
    if (loss === undefined) log.info(`Executor ${id} has handed its work on, and left.`);
    else log.warn(`Executor ${id} was lost: ${loss}. Its work will be done again.`);
  }

  private checkSilence(): void {
    for (const session of this.sessions.values()) {
      if (++session.silentBeats <= BEATS_PER_TIMEOUT) continue;
      this.lose(session.id, `it was silent for ${this.settings['network.timeout'] / 1000} s (chert.network.timeout)`);
      void this.provider.discard(session.id);
    }
  }
}
