// Divides an executor's memory. docs/memory.md explains the model to users.
import { MIB } from '../core/settings/values';

/**
 * The memory that Node, gRPC and the main thread use in an executor process. `THREAD_BYTES` is what each task thread
 * uses outside its heap.
 */
const RUNTIME_BYTES = 88 * MIB;
const THREAD_BYTES = 8 * MIB;
/**
 * A young generation of this size lets batches be freed before they are promoted. V8's default is too small for that.
 */
const MAX_YOUNG_BYTES = 96 * MIB;
/** Room for garbage. A task that spills discards tables and buffers faster than they are collected. */
const SPILL_SLACK_BYTES = 80 * MIB;
const MIN_OLD_BYTES = 32 * MIB;

export interface MemoryPlan {
  /** `chert.storage.memoryFraction` is a fraction of `usable`, and `chert.shuffle.memoryFraction` of `forTasks`. */
  readonly usable: number;
  readonly forTasks: number;
  /** The memory for map outputs that are too small to be worth a file. */
  readonly mapOutputs: number;
  /** This field and those below it are per thread. */
  readonly youngHeap: number;
  readonly oldHeap: number;
  /** The limit for a single value, which must fit on the heap together with the data that it was built from. */
  readonly value: number;
  /** The memory for blocks that are being fetched from peers. */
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
