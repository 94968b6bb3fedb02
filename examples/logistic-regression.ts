// Fits a classifier to lines of a label (1 or -1) and features: chert submit examples/logistic-regression.ts FOLDER/labelled.txt
import { Context } from 'chert';

const dot = (a: number[], b: number[]): number => a.reduce((sum, x, i) => sum + x * b[i], 0);

const sc = new Context({ appName: 'logistic-regression' });
const samples = sc
  .textFile(process.argv[2], sc.defaultParallelism)
  .map((line) => line.split(' ').map(Number))
  .map(([label, ...features]) => ({ label, features: [1, ...features] }))
  .cache();

const count = await samples.count();
let weights = (await samples.first()).features.map(() => 0);
for (let round = 0; round < 30; round++) {
  const gradient = await samples
    .map(({ label, features }) => features.map((x) => (-label * x) / (1 + Math.exp(label * dot(weights, features)))))
    .treeReduce((a, b) => a.map((x, i) => x + b[i]));
  weights = weights.map((weight, i) => weight - gradient[i] / count);
}

const right = await samples.filter(({ label, features }) => label * dot(weights, features) > 0).count();
console.log('weights', ...weights.map((weight) => weight.toFixed(3)));
console.log('accuracy', right / count);
await sc.stop();
