// The most and the least frequent address in a web server's log: chert submit examples/access-log.ts FOLDER/access.log
import { Context } from 'chert';

const sc = new Context({ appName: 'access-log' });

const visits = sc
  .textFile(process.argv[2])
  .map((line) => [line.split(' ', 1)[0], 1])
  .reduceByKey((a, b) => a + b);

// The second action reuses the shuffle of the first. Ties go by the address.
console.log('most', ...(await visits.max(([address, count]) => [count, address])));
console.log('least', ...(await visits.min(([address, count]) => [count, address])));
await sc.stop();
