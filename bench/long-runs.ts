// Whether a driver stays small and quick over a long run: npm run bench:long-runs
import { mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Context } from 'chert';

const megabytes = (bytes: number): number => +(bytes / 2 ** 20).toFixed(1);

function bytesIn(folder: string): number {
  const sizes = readdirSync(folder, { recursive: true, encoding: 'utf8' }).map((name) =>
    statSync(join(folder, name), { throwIfNoEntry: false }),
  );
  return sizes.reduce((sum, stats) => sum + (stats?.isFile() ? stats.size : 0), 0);
}

/** Each round makes a broadcast, a shuffle and a cache, and leaves them for Chert to clean up. */
async function iterations(): Promise<void> {
  const scratch = mkdtempSync(join(tmpdir(), 'bench-'));
  const sc = new Context({ master: 'local[2]', conf: { 'chert.local.dir': scratch } });
  const table: Record<string, object> = {};
  let [memory, disk] = [0, 0];
  for (let round = 1; round <= 1000; round++) {
    const weights = sc.broadcast(new Float64Array(50_000).fill(round));
    await sc
      .range(0, 50_000, 1, 2)
      .map((n) => [n, weights.value[n] + 0.5])
      .partitionBy(2)
      .cache()
      .count();
    [memory, disk] = [Math.max(memory, process.memoryUsage.rss()), Math.max(disk, bytesIn(scratch))];
    if (round % 200 !== 0) continue;
    table[`rounds to ${round}`] = { 'peak resident MB': megabytes(memory), 'peak disk MB': megabytes(disk) };
    [memory, disk] = [0, 0];
  }
  console.table(table);
  await sc.stop();
  rmSync(scratch, { recursive: true });
}

async function pages(): Promise<void> {
  const sc = new Context({ master: 'local[2]' });
  await sc.range(0, 100_000, 1, 100_000).count();
  const [{ id }] = (await (await fetch(`${sc.uiWebUrl}/api/v1/stages`)).json()) as { id: number }[];
  const table: Record<string, object> = {};
  for (const path of ['/jobs', `/stages/${id}`, '/executors']) {
    const start = performance.now();
    const { length } = await (await fetch(sc.uiWebUrl + path)).text();
    table[`${path} after 100,000 tasks`] = { ms: Math.round(performance.now() - start), kB: Math.round(length / 1024) };
  }
  console.table(table);
  await sc.stop();
}

void iterations().then(pages);
