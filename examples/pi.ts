// Estimates pi by throwing darts at a square: chert submit examples/pi.ts [DARTS]
import { Context } from 'chert';

const darts = Number(process.argv[2] ?? 10_000_000);
const sc = new Context({ appName: 'pi' });

const hits = await sc
  .range(darts)
  .filter(() => Math.random() ** 2 + Math.random() ** 2 < 1)
  .count();

console.log(`Pi is roughly ${(4 * hits) / darts}`);
await sc.stop();
