// Lets task threads run their exit handlers before the application ends, so that loggers write their buffered lines.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Session } from './executor-pool';

const MAX_WAIT_MS = 5000;

export class Flusher {
  private readonly needing = new Set<Session>();
  private readonly waiting = new Map<Session, () => void>();
  /** Flushes even if the application never calls `stop()`. */
  private readonly beforeExit = (): void => void this.flush();

  need(session: Session): void {
    if (this.needing.size === 0) process.once('beforeExit', this.beforeExit);
    this.needing.add(session);
  }

  /** Stops waiting for an executor, because it has flushed or has been lost. */
  done(session: Session): void {
    if (this.needing.delete(session) && this.needing.size === 0) process.off('beforeExit', this.beforeExit);
    this.waiting.get(session)?.();
    this.waiting.delete(session);
  }

  async flush(): Promise<void> {
    if (this.needing.size === 0) return;
    const sessions = [...this.needing];
    const flushed = sessions.map((session) => new Promise<void>((resolve) => this.waiting.set(session, resolve)));
    for (const { link } of sessions) link.send({ kind: 'flush' });
    const timeout = new AbortController();
    await Promise.race([
      Promise.all(flushed),
      sleep(MAX_WAIT_MS, undefined, { signal: timeout.signal }).catch(() => {}),
    ]);
    timeout.abort();
    for (const session of sessions) this.done(session);
  }
}
