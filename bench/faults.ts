// What trouble costs: an executor that dies halfway through PageRank, beside Spark, and a sort that spills. Linux only.
//   npm run bench:faults -- [--scale 1] [kill] [spill]
import { readFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { ENGINES } from './harness/engines';
import { makeInputs } from './harness/inputs';
import { measure, processTree } from './harness/measure';

const EXECUTOR_COMMAND = /executor\/process-main\.js|CoarseGrainedExecutorBackend/;

const { values, positionals } = parseArgs({
  options: { scale: { type: 'string', default: '1' } },
  allowPositionals: true,
});
const scale = Number(values.scale);
const rounded = (value: number): number => +value.toFixed(2);

function killAnExecutorUnder(driver: number): void {
  const isExecutor = (pid: number): boolean => EXECUTOR_COMMAND.test(readFileSync(`/proc/${pid}/cmdline`, 'utf8'));
  process.kill(processTree(driver).filter(isExecutor)[0], 'SIGKILL');
}

/** The first round warms up, the second is the measure, and the third loses an executor at half of that time. */
async function kill(): Promise<void> {
  const table: Record<string, object> = {};
  for (const engine of ['chert', 'scala']) {
    const run = { job: 'pagerank', master: 'local-cluster[3,1,2048]', conf: [], scale, input: '-', rounds: 3 };
    const { rounds } = await measure(ENGINES[engine].command(run), (done, pid) => {
      if (done.length === 2) setTimeout(killAnExecutorUnder, done[1] * 500, pid);
    });
    const [, clean, struck] = rounds;
    table[engine] = { s: rounded(clean), 'with a kill': rounded(struck), extra: rounded(struck - clean) };
  }
  console.table(table);
}

/** With 2 MB for each task, every section of a partition is sorted in several runs. */
async function spill(): Promise<void> {
  const run = { job: 'sort', master: 'local[2]', scale, input: makeInputs('sort', scale), rounds: 3 };
  const times = [];
  for (const fraction of [0.4, 0.002]) {
    const conf = ['chert.executor.memory=2g', `chert.shuffle.memoryFraction=${fraction}`];
    times.push(Math.min(...(await measure(ENGINES.chert.command({ ...run, conf }))).rounds));
  }
  console.table({
    sort: { 'in memory': rounded(times[0]), spilling: rounded(times[1]), ratio: rounded(times[1] / times[0]) },
  });
}

async function main(): Promise<void> {
  for (const part of [kill, spill]) if (positionals.length === 0 || positionals.includes(part.name)) await part();
}

void main();
