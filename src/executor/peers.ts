// Fetches blocks from other executors, with a timeout so that a frozen or unreachable peer can't block a task for ever.
import type { Fetch, Fetcher } from '../rpc/messages';

export class Peers {
  /** How long a peer may leave a request unanswered. */
  timeoutMs = 30_000;
  /** For each pending wait, a function that aborts it, mapped to the address of the peer that it is waiting for. */
  private readonly waits = new Map<(why: string) => void, string>();

  /** `bufferBytes` limits the bytes that one task has in flight from all peers together. */
  constructor(
    private readonly fetcher: Fetcher,
    private readonly bufferBytes: number,
  ) {}

  /** `sharing` is how many fetches the caller has open at once. */
  fetch(address: string, blocks: readonly string[], slice: number, sharing = 1): Fetch {
    const fetch = this.fetcher(address, blocks, slice, this.bufferBytes / sharing);
    const guarded = <T>(reply: Promise<T>): Promise<T> =>
      new Promise((resolve, reject) => {
        const giveUp = (why: string): void => {
          reject(new Error(why));
          fetch.cancel(true);
        };
        const timer = setTimeout(
          giveUp,
          this.timeoutMs,
          `it was silent for ${this.timeoutMs / 1000} s (chert.network.timeout)`,
        );
        this.waits.set(giveUp, address);
        void reply.then(resolve, reject).then(() => {
          clearTimeout(timer);
          this.waits.delete(giveUp);
        });
      });
    return { ...fetch, lengths: () => guarded(fetch.lengths()), read: (limit) => guarded(fetch.read(limit)) };
  }

  lose(address: string): void {
    for (const [giveUp, awaited] of this.waits) if (awaited === address) giveUp('the driver has lost it');
  }
}
