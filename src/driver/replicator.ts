// Keeps a second copy of each partition that is cached at a `_2` level, in the background.
import type { Stored } from '../rpc/messages';
import type { CacheDirectory } from '../scheduler/cache-directory';
import type { ExecutorPool } from './executor-pool';

export class Replicator {
  private readonly wanted = new Map<string, Stored>();
  private turn = 0;

  constructor(
    private readonly pool: ExecutorPool,
    private readonly directory: CacheDirectory,
  ) {}

  stored(message: Stored): void {
    if (message.copies < 2) return;
    this.wanted.set(message.block, message);
    this.review(message);
  }

  /** Checks the copies of every replicated block. Call it when an executor is added or lost. */
  reviewAll(): void {
    for (const message of this.wanted.values()) this.review(message);
  }

  drop(prefix: string): void {
    for (const block of this.wanted.keys()) if (block.startsWith(prefix)) this.wanted.delete(block);
  }

  private review({ block, copies, rdd, useMemory, useDisk }: Stored): void {
    const holders = this.directory.holdersOf(block);
    if (holders.length === 0 || holders.length >= copies) return;
    const others = [...this.pool.all()].filter(({ id }) => !holders.includes(id));
    const { address } = this.pool.session(holders[0]);
    others[this.turn++ % others.length]?.link.send({ kind: 'replicate', block, address, rdd, useMemory, useDisk });
  }
}
