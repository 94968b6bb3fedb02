// Runs one job on Chert a number of times in one process: chert submit chert-main.ts JOB INPUT OUTPUT ROUNDS
import { rmSync } from 'node:fs';
import { Context } from 'chert';
import { JOBS } from '../jobs';

const [name, input, output, rounds] = process.argv.slice(2);
const sc = new Context({ appName: name });
for (let round = 0; round < Number(rounds); round++) {
  rmSync(output, { recursive: true, force: true });
  const start = performance.now();
  const answer = await JOBS[name](sc, { input, output });
  console.log(JSON.stringify({ answer, seconds: (performance.now() - start) / 1000 }));
}
await sc.stop();
