// Finds K centres among points, one to a line: chert submit examples/kmeans.ts FOLDER/points.txt [K]
import { Context } from 'chert';

type Point = number[];

const distance = (a: Point, b: Point): number => a.reduce((sum, x, i) => sum + (x - b[i]) ** 2, 0);

function nearest(point: Point, centres: Point[]): number {
  const distances = centres.map((centre) => distance(point, centre));
  return distances.indexOf(Math.min(...distances));
}

const [path, k = 3] = process.argv.slice(2);
const sc = new Context({ appName: 'kmeans' });
const points = sc
  .textFile(path, sc.defaultParallelism)
  .map((line) => line.split(' ').map(Number))
  .cache();

const centres = await points.take(Number(k));
for (let moved = Infinity; moved > 1e-9;) {
  const means = await points
    .map((point) => [nearest(point, centres), { sum: point, count: 1 }])
    .reduceByKey((a, b) => ({ sum: a.sum.map((x, i) => x + b.sum[i]), count: a.count + b.count }))
    .mapValues(({ sum, count }) => sum.map((x) => x / count))
    .collect();
  moved = means.reduce((total, [index, mean]) => total + distance(mean, centres[index]), 0);
  for (const [index, mean] of means) centres[index] = mean;
}

for (const centre of centres) console.log(centre.map((x) => x.toFixed(2)).join(' '));
await sc.stop();
