// Runs a handler for each key that is added. Several keys run at once, but one key never runs twice at once. A key
// whose handler fails is retried with backoff.

/** Resolves to the delay after which the key should be handled again. */
export type Handler = (key: string) => Promise<number>;

const MAX_BACKOFF_MS = 30_000;
/** Timers overflow at about 24 days. A handler that is called early just returns the remaining delay. */
const MAX_DELAY_MS = 86_400_000;

export class WorkQueue {
  private readonly waiting = new Set<string>();
  private readonly active = new Map<string, Promise<void>>();
  private readonly timers = new Map<string, NodeJS.Timeout>();
  private readonly failures = new Map<string, number>();
  private stopped = false;

  constructor(
    private readonly concurrency: number,
    private readonly handle: Handler,
    private readonly onError: (key: string, error: unknown) => void,
  ) {}

  get depth(): number {
    return this.waiting.size;
  }

  add(key: string): void {
    if (this.stopped) return;
    this.waiting.add(key);
    // Deferred, so that whoever reports a change has finished making it.
    queueMicrotask(() => this.startMore());
  }

  /** Resolves when the handlers that had begun have ended. */
  async stop(): Promise<void> {
    this.stopped = true;
    this.waiting.clear();
    for (const timer of this.timers.values()) clearTimeout(timer);
    await Promise.all(this.active.values());
  }

  private startMore(): void {
    for (const key of this.waiting) {
      if (this.active.size >= this.concurrency) return;
      if (this.active.has(key)) continue;
      this.waiting.delete(key);
      const done = this.run(key).finally(() => {
        this.active.delete(key);
        this.startMore();
      });
      this.active.set(key, done);
    }
  }

  private async run(key: string): Promise<void> {
    clearTimeout(this.timers.get(key));
    this.timers.delete(key);
    let delay: number;
    try {
      delay = await this.handle(key);
      this.failures.delete(key);
    } catch (error) {
      const failures = this.failures.get(key) ?? 0;
      this.failures.set(key, failures + 1);
      delay = Math.min(50 * 2 ** failures, MAX_BACKOFF_MS);
      this.onError(key, error);
    }
    if (this.stopped || delay === Infinity) return;
    this.timers.set(
      key,
      setTimeout(() => this.add(key), Math.min(Math.ceil(delay), MAX_DELAY_MS)),
    );
  }
}
