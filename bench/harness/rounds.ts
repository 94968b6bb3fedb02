// Inside a measured process: runs the job that the arguments name, and prints a line of JSON for each round.
import { rmSync } from 'node:fs';
import type { Setting } from '../jobs/job';

export async function timeRounds(run: (name: string, setting: Setting) => Promise<string> | string): Promise<void> {
  const [name, input, output, rounds, scale] = process.argv.slice(2);
  for (let round = 0; round < Number(rounds); round++) {
    rmSync(output, { recursive: true, force: true });
    const start = performance.now();
    const answer = await run(name, { input, output, scale: Number(scale) });
    console.log(JSON.stringify({ answer, seconds: (performance.now() - start) / 1000 }));
  }
}
