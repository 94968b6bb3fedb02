// Checksums that distinguish a file that was appended to from one that was replaced. Both have a new size and time, but
// the first still has the same bytes at its start and at its old end.
import { crc32 } from 'node:zlib';
import type { FileEntry, Sample } from '../../plan/splits';

export const SAMPLE_BYTES = 4096;

/** The first and the last bytes of a file, with no overlap. */
export function sampledRanges(size: number): [start: number, end: number][] {
  const head: [number, number] = [0, Math.min(size, SAMPLE_BYTES)];
  return size <= SAMPLE_BYTES ? [head] : [head, [Math.max(SAMPLE_BYTES, size - SAMPLE_BYTES), size]];
}

export function sampleOf(start: number, bytes: Uint8Array): Sample {
  return { start, end: start + bytes.length, checksum: crc32(bytes) };
}

export function matchesSample({ start, end, checksum }: Sample, bytes: Uint8Array): boolean {
  return bytes.length === end - start && crc32(bytes) === checksum;
}

/** Whether the file is so small that its samples hold all of it. */
export function isSampledWhole({ size, samples }: FileEntry): boolean {
  return samples?.reduce((sum, { start, end }) => sum + end - start, 0) === size;
}
