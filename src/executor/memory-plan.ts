// Divides an executor's memory. docs/fault-tolerance.md explains the model to users.
import { MIB } from '../core/settings/values';

/** What Node, gRPC and the main thread take in a process of their own, and each thread outside its heap. */
const RUNTIME_BYTES = 88 * MIB;
const THREAD_BYTES = 8 * MIB;
/** Batches die young in this much. V8's default is too small for them. */
const MAX_YOUNG_BYTES = 96 * MIB;
/** A task that spills leaves dead tables and buffers behind faster than they are collected, and this is their room. */
const SPILL_SLACK_BYTES = 80 * MIB;
const MIN_OLD_BYTES = 32 * MIB;

export interface MemoryPlan {
  /** What the cache's fraction is a fraction of, and what the tasks' fraction is. */
  readonly usable: number;
  readonly forTasks: number;
  /** For map outputs too small to be worth a file. */
  readonly mapOutputs: number;
  /** The rest is for each thread. */
  readonly youngHeap: number;
  readonly oldHeap: number;
  /** For one value, which must stand on the heap beside what it was made from. */
  readonly value: number;
  /** For blocks on their way from peers. */
  readonly fetches: number;
}

export function planMemory(total: number, cores: number, ownsProcess: boolean): MemoryPlan {
  const usable = ownsProcess ? Math.max(total - RUNTIME_BYTES - cores * THREAD_BYTES, total / 4) : total;
  const share = usable / cores;
  const youngHeap = Math.min(MAX_YOUNG_BYTES, share / 6);
  const oldHeap = Math.max(MIN_OLD_BYTES, share - youngHeap);
  const forTasks = ownsProcess ? Math.max(usable - SPILL_SLACK_BYTES, usable / 2) : usable;
  return { usable, forTasks, mapOutputs: usable / 20, youngHeap, oldHeap, value: share / 4, fetches: share / 20 };
}
