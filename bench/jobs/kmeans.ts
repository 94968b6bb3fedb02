// Twenty rounds of k-means over 1 million cached points of 10 numbers, with 8 centres.
import { type Job, PARTITIONS } from './job';
import { mix } from './mix';

export function pointAt(i: number): number[] {
  const point = [];
  for (let d = 0; d < 10; d++) point.push((mix(i * 10 + d) % 1024) / 16);
  return point;
}

export function nearest(centres: number[][], point: number[]): number {
  let best = 0;
  let least = Infinity;
  for (let c = 0; c < centres.length; c++) {
    const centre = centres[c];
    let distance = 0;
    for (let d = 0; d < point.length; d++) distance += (point[d] - centre[d]) * (point[d] - centre[d]);
    if (distance >= least) continue;
    best = c;
    least = distance;
  }
  return best;
}

export function add(a: number[], b: number[]): number[] {
  const sum = new Array<number>(a.length);
  for (let d = 0; d < a.length; d++) sum[d] = a[d] + b[d];
  return sum;
}

export const firstCentres = (): number[][] => Array.from({ length: 8 }, (_, c) => pointAt(c));
export const digestOf = (centres: number[][]): string => centres.map(([x]) => Math.floor(x * 1000)).join(' ');

export const run: Job = async (sc, { scale }) => {
  const points = sc
    .range(0, 1_000_000 * scale, 1, PARTITIONS)
    .map(pointAt)
    .cache();
  const centres = firstCentres();
  for (let round = 0; round < 20; round++) {
    const sums = await points
      .map((point) => [nearest(centres, point), { sum: point, count: 1 }])
      .reduceByKey((a, b) => ({ sum: add(a.sum, b.sum), count: a.count + b.count }), PARTITIONS)
      .collect();
    for (const [c, { sum, count }] of sums) centres[c] = sum.map((x) => x / count);
  }
  points.unpersist();
  return digestOf(centres);
};
