// The ten months with the highest mean of hourly readings: chert submit examples/air-quality.ts FOLDER/air-quality.csv
import { Context } from 'chert';

const sc = new Context({ appName: 'air-quality' });

const worst = await sc
  .textFile(process.argv[2])
  .map((line) => line.split(',').map(Number))
  .filter(([, , , , level]) => !Number.isNaN(level)) // the header, and `NA`
  .map(([year, month, , , level]) => [
    [year, month],
    [level, 1],
  ])
  .reduceByKey((a, b) => [a[0] + b[0], a[1] + b[1]])
  .mapValues(([sum, hours]) => sum / hours)
  .top(10, ([, mean]) => mean);

for (const [[year, month], mean] of worst) console.log(`${year}-${month} ${mean.toFixed(2)}`);
await sc.stop();
