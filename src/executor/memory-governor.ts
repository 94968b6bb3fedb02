// Keeps an executor's process within its memory. Each thread's collector sees only its own heap, and none sees the
// cache, so this watches the sum: near the limit it has every thread collect, and if that is not enough the cache yields.
import { MIB } from '../core/settings/values';

export const GOVERNOR_TICK_MS = 10;
/** Collections take time, and tasks go on allocating meanwhile. */
const MIN_HEADROOM = 56 * MIB;
const HEADROOM_SHARE = 0.12;
/** Ticks after which a collection that has brought no relief is taken to be over. */
const SETTLE_TICKS = 10;

export interface MemoryHolder {
  /** Has every thread collect, now or at its next batch. */
  collect(): void;
  /** Has every thread free its dead buffers, if they may have grown by `allowance` bytes. */
  sweep(allowance: number): void;
  /** Says whether there was anything to evict. */
  evictCache(bytes: number): boolean;
}

export class MemoryGovernor {
  private readonly high: number;
  private readonly sweepAbove: number;
  /** Growth that is worth another collection. */
  private readonly step: number;
  /** The least that the process has taken since the last collection, which is about what is alive. */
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
    // The allocator keeps what a freed buffer took, so the process's size can't tell when they have piled up again.
    if (resident > this.sweepAbove) this.governed.sweep(this.step / 2);
    if (resident <= this.high) return;
    const grown = resident >= this.lowest + this.step;
    const crowded = (grown || this.ticks >= SETTLE_TICKS) && this.lowest > this.high - this.step;
    const evicted = crowded && this.governed.evictCache(resident - this.high + 2 * this.step);
    // Otherwise it is all alive, and collecting again would only take time.
    if (!grown && !evicted) return;
    this.governed.collect();
    this.lowest = resident;
    this.ticks = 0;
  }
}
