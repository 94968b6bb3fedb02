// What the web UI and the event log cost: npm run bench:monitoring
//
// The difference is smaller than a machine's drift, so Contexts with and without them take turns in one process, many times.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Context } from 'chert';
import { makeInputs } from './harness/inputs';
import { JOBS, SETS } from './jobs';

const SCALE = 0.1;
const TURNS = Number(process.argv[2] ?? 6);
const NAMES = [...SETS.data, 'tiny-tasks', 'tiny-jobs'];

const folder = mkdtempSync(join(tmpdir(), 'chert-bench-'));
const output = join(folder, 'output');
const CONFS = {
  off: { 'chert.ui.enabled': false },
  on: { 'chert.ui.enabled': true, 'chert.eventLog.dir': join(folder, 'logs') },
};
const times = new Map(NAMES.map((name) => [name, { off: new Array<number>(), on: new Array<number>() }]));

async function takeTurn(side: keyof typeof CONFS): Promise<void> {
  const sc = new Context({ conf: { ...CONFS[side], 'chert.ui.showConsoleProgress': false } });
  for (const name of NAMES) {
    const setting = { input: makeInputs(name, SCALE), output, scale: SCALE };
    for (const warm of [false, true]) {
      rmSync(output, { recursive: true, force: true });
      const start = performance.now();
      await JOBS[name](sc, setting);
      if (warm) times.get(name)?.[side].push(performance.now() - start);
    }
  }
  await sc.stop();
}

for (let turn = 0; turn < TURNS; turn++)
  for (const side of turn % 2 === 0 ? (['off', 'on'] as const) : (['on', 'off'] as const)) await takeTurn(side);
rmSync(folder, { recursive: true });

const mean = (numbers: number[]): number => numbers.reduce((a, b) => a + b) / numbers.length;

/** Of the logarithms of each turn's ratio: the loss that they add up to, and its standard error. */
function summarize(logs: number[]): object {
  const error = Math.sqrt(mean(logs.map((each) => (each - mean(logs)) ** 2)) / (logs.length - 1));
  return { 'loss, %': +(Math.expm1(mean(logs)) * 100).toFixed(1), '±': +(error * 100).toFixed(1) };
}

const ratios = [...times].map(([name, { on, off }]) => [name, on.map((ms, turn) => Math.log(ms / off[turn]))] as const);
const byTurn = ratios[0][1].map((_, turn) => mean(ratios.map(([, logs]) => logs[turn])));
console.table(Object.fromEntries([...ratios, ['all', byTurn] as const].map(([name, logs]) => [name, summarize(logs)])));
