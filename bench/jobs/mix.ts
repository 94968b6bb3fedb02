// Stands in for random data that every engine can make alike, without reading a file.

/** A well-mixed number from 0 to 2^31 - 1. */
export function mix(i: number): number {
  const x = Math.imul(i ^ (i >>> 16), 0x45d9f3b);
  return Math.imul(x ^ (x >>> 16), 0x45d9f3b) >>> 1;
}
