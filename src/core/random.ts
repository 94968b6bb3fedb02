// Seeded random numbers, so that a recomputed partition draws the same ones.

/**
 * Returns a generator of numbers in [0, 1), whose sequence is fixed by `seed` and `stream`. The algorithm is Chris
 * Doty-Humphrey's sfc32.
 */
export function seededRandom(seed: number, stream = 0): () => number {
  let [a, b, c, counter] = [seed | 0, (seed / 2 ** 32) | 0, stream | 0, 1];
  const next = (): number => {
    const result = (a + b + counter) | 0;
    counter = (counter + 1) | 0;
    a = b ^ (b >>> 9);
    b = (c + (c << 3)) | 0;
    c = (((c << 21) | (c >>> 11)) + result) | 0;
    return (result >>> 0) / 2 ** 32;
  };
  // Discard the first numbers, because similar seeds start with similar numbers.
  for (let i = 0; i < 16; i++) next();
  return next;
}
