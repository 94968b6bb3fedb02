// Keeps an executor's process within its memory limit. Each thread's garbage collector sees only its own heap, and none
// of them sees the cache, so the governor watches the size of the whole process. Near the limit it makes every thread
// collect garbage. If that is not enough, it evicts cached blocks.
import { MIB } from '../core/settings/values';

export const GOVERNOR_TICK_MS = 10;
/** The governor acts this far below the limit, because tasks keep allocating while a collection runs. */
const MIN_HEADROOM = 56 * MIB;
const HEADROOM_SHARE = 0.12;
/** After this many ticks, a collection is assumed to have finished even if the process has not shrunk. */
const SETTLE_TICKS = 10;

export interface MemoryHolder {
  /** Makes every thread collect garbage, now or at its next batch. */
  collect(): void;
  /** Makes every thread free its unreferenced buffers, if its buffers have grown by `allowance` bytes. */
  sweep(allowance: number): void;
  /** Returns whether there was anything to evict. */
  evictCache(bytes: number): boolean;
}

export class MemoryGovernor {
  private readonly high: number;
  private readonly sweepAbove: number;
  /** How much the process must grow before another collection is worthwhile. */
  private readonly step: number;
  /** The smallest size of the process since the last collection. It approximates the size of the live data. */
  private lowest = 0;
  private ticks = 0;

  constructor(
    limit: number,
    private readonly governed: MemoryHolder,
  ) {
    const headroom = Math.min(Math.max(MIN_HEADROOM, limit * HEADROOM_SHARE), limit / 4);
    this.high = limit - headroom;
    this.sweepAbove = this.high - headroom;
    this.step = headroom / 4;
  }

  tick(resident: number): void {
    this.ticks++;
    this.lowest = Math.min(this.lowest, resident);
    // The allocator keeps the memory of freed buffers, so the process's size does not show when garbage buffers have
    // built up again. Each thread is asked to check its own.
    if (resident > this.sweepAbove) this.governed.sweep(this.step / 2);
    if (resident <= this.high) return;
    const grown = resident >= this.lowest + this.step;
    const nearlyAllLive = (grown || this.ticks >= SETTLE_TICKS) && this.lowest > this.high - this.step;
    const evicted = nearlyAllLive && this.governed.evictCache(resident - this.high + 2 * this.step);
    // If the process has not grown and nothing was evicted, the memory is all live, and a collection would free none.
    if (!grown && !evicted) return;
    this.governed.collect();
    this.lowest = resident;
    this.ticks = 0;
  }
}
