// The real scheduler against 1,000 simulated executors that answer at once: npm run bench:scheduler
import { execFileSync } from 'node:child_process';
import type { Command, StageSpec } from '../src/scheduler/protocol';
import { Scheduler } from '../src/scheduler/scheduler';

const CORES = 4;

function stage(id: number, partitions: number, parents: StageSpec[] = []): StageSpec {
  return { id, partitions, parents: () => parents, cachedRdds: () => [], blocks: () => [], mayRace: () => true };
}

const SHAPES: Record<string, (share: number) => StageSpec> = {
  'a million tasks': (share) => stage(0, 1_000_000 * share),
  '10,000 by 10,000': (share) => stage(1, 10_000 * share, [stage(0, 10_000 * share)]),
};

function simulate(last: StageSpec, executors: number): object {
  const scheduler = new Scheduler({ maxFailures: 4, localityWait: 3000, fair: false });
  for (let i = 0; i < executors; i++) scheduler.handle({ kind: 'executorAdded', executor: `e${i}`, cores: CORES }, 0);
  const start = performance.now();
  const job = { id: 0, stage: last, partitions: [...Array(last.partitions).keys()], revocable: true };
  let [tasks, complete] = [0, false];
  // Each executor has its cores' worth of tasks under way, and they end in the order they began.
  for (let wave = scheduler.handle({ kind: 'jobSubmitted', job }, 0); wave.length > 0;) {
    const next: Command[] = [];
    for (const command of wave) {
      complete ||= command.kind === 'completeJob';
      if (command.kind !== 'launch') continue;
      next.push(...scheduler.handle({ kind: 'taskSucceeded', task: command.task, checksum: 0, bytes: 1 }, ++tasks));
    }
    wave = next;
  }
  if (!complete) throw new Error('The job never completed.');
  const seconds = (performance.now() - start) / 1000;
  return {
    tasks,
    'tasks a second': Math.round(tasks / seconds),
    'peak MB': Math.round(process.resourceUsage().maxRSS / 1024),
  };
}

const [shape, share] = process.argv.slice(2);
if (shape) {
  simulate(stage(1, 20_000, [stage(0, 20_000)]), 100); // Warms up.
  console.log(JSON.stringify(simulate(SHAPES[shape](Number(share)), 1000 * Number(share))));
} else {
  // A process for each, so that each has its own peak.
  const inChild = (...args: string[]): object =>
    JSON.parse(execFileSync(process.execPath, [...process.execArgv, __filename, ...args], { encoding: 'utf8' }));
  const rows = Object.keys(SHAPES).flatMap((name) => [
    [`${name}, a tenth`, inChild(name, '0.1')],
    [name, inChild(name, '1')],
  ]);
  console.table(Object.fromEntries(rows));
}
