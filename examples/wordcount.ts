// Counts the words of a text file, most frequent first: chert submit examples/wordcount.ts FILE [HOW_MANY]
import { Context } from 'chert';

const [path, howMany] = process.argv.slice(2);
if (!path) throw new Error('Name a file: chert submit examples/wordcount.ts FILE [HOW_MANY]');

const sc = new Context({ appName: 'wordcount' });

const counts = sc
  .textFile(path, sc.defaultParallelism)
  .flatMap((line) => line.split(/[ \t]+/))
  .filter((word) => word !== '')
  .map((word) => [word, 1])
  .reduceByKey((a, b) => a + b)
  .sortBy(([word, count]) => [-count, word]);

for (const [word, count] of await (howMany ? counts.take(Number(howMany)) : counts.collect())) {
  console.log(`${String(count).padStart(7)} ${word}`);
}
await sc.stop();
