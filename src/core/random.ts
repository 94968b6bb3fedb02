// Seeded random numbers, so that a recomputed partition draws the same ones.

/** A generator of numbers in [0, 1) whose stream is fixed by `seeds`. This is Chris Doty-Humphrey's sfc32. */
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
  // Nearby seeds start alike.
  for (let i = 0; i < 16; i++) next();
  return next;
}
