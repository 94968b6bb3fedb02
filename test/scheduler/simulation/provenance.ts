// Stands in for data. A value is the set of draws that it was made from, where a draw is one run of a task that comes
// out differently each time. A value that holds two draws of one task has lost or repeated records.

/** From the name of a task, such as `3:0`, to its draw, or to `MIXED`. */
export const NOTHING = new Map();
const MIXED = -1;

export function blend(values) {
  const blended = new Map();
  for (const value of values) {
    for (const [name, draw] of value) blended.set(name, (blended.get(name) ?? draw) === draw ? draw : MIXED);
  }
  return blended;
}

export const mixedIn = (value) => [...value].flatMap(([name, draw]) => (draw === MIXED ? name : []));

/** Gives a function that numbers values, alike only when they are equal. */
export function checksums() {
  const known = new Map();
  return (value) => {
    const text = [...value].sort().join();
    return known.get(text) ?? known.set(text, known.size).get(text);
  };
}
