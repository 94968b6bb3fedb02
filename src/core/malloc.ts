// How glibc's allocator is set up in an executor's process. It reads these variables only as the process starts.
import { MIB } from './settings/values';

/** A smaller executor can't spare what the allocator would keep. */
const ROOMY_BYTES = 1024 * MIB;

/** A small executor gives freed buffers back to the system. A large one reuses them, which saves faulting their pages in. */
export function mallocVariables(memoryBytes: number): Record<string, string> {
  const [mapFrom, trimFrom] = memoryBytes < ROOMY_BYTES ? [MIB / 4, MIB] : [8 * MIB, 32 * MIB];
  return { MALLOC_ARENA_MAX: '2', MALLOC_MMAP_THRESHOLD_: String(mapFrom), MALLOC_TRIM_THRESHOLD_: String(trimFrom) };
}
