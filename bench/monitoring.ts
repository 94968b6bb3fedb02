// What the web UI and the event log cost: npm run bench:monitoring -- [--seconds 60] [JOB...]
//
// That is less than two processes differ by, so one Context runs each job again and again, and the log's writer is cut off in
// every other round. The UI's server does nothing until a page is asked for. The model behind it can't be turned off, since
// progress and metrics read it too, so its calls are timed.
import { mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { Context } from 'chert';
import { ROOT } from './harness/engines';
import { makeInputs } from './harness/inputs';
import { JOBS, SETS } from './jobs';

const { values, positionals } = parseArgs({
  options: { seconds: { type: 'string', default: '60' } },
  allowPositionals: true,
});

const load = createRequire(join(ROOT, 'dist/monitoring/'));
const { prototype } = load('./monitor').Monitor;
const { catchUp } = prototype;
let logging = true;
let inMonitor = 0;
prototype.catchUp = function (): void {
  const { eventLog } = this;
  if (!logging) this.eventLog = undefined;
  const start = performance.now();
  catchUp.call(this);
  inMonitor += performance.now() - start;
  this.eventLog = eventLog;
};

const folder = mkdtempSync(join(tmpdir(), 'chert-bench-'));
const sc = new Context({ conf: { 'chert.eventLog.dir': join(folder, 'logs'), 'chert.ui.showConsoleProgress': false } });

interface Round {
  readonly ms: number;
  /** Of that time, in the model and the log. */
  readonly share: number;
}

async function round(job: string, withLog: boolean): Promise<Round> {
  const setting = { input: makeInputs(job, 1), output: join(folder, 'output'), scale: 1 };
  rmSync(setting.output, { recursive: true, force: true });
  [logging, inMonitor] = [withLog, 0];
  const start = performance.now();
  await JOBS[job](sc, setting);
  const ms = performance.now() - start;
  return { ms, share: inMonitor / ms };
}

const mean = (numbers: number[]): number => numbers.reduce((a, b) => a + b) / numbers.length;
const percent = (share: number): number => +(100 * share).toFixed(2);

const table: Record<string, object> = {};
for (const job of positionals.length > 0 ? positionals : [...SETS.data, 'tiny-tasks', 'tiny-jobs']) {
  await round(job, true);
  const pairs: { on: Round; off: Round }[] = [];
  for (const end = Date.now() + Number(values.seconds) * 1000; pairs.length < 2 || Date.now() < end;) {
    if (pairs.length % 2 === 0) pairs.push({ on: await round(job, true), off: await round(job, false) });
    else pairs.push({ off: await round(job, false), on: await round(job, true) });
  }
  const losses = pairs.map(({ on, off }) => Math.log(on.ms / off.ms));
  const loss = mean(losses);
  table[job] = {
    pairs: pairs.length,
    'lost to the log, %': percent(loss),
    'standard error': percent(Math.sqrt(mean(losses.map((each) => (each - loss) ** 2)) / (pairs.length - 1))),
    "in the log's calls, %": percent(mean(pairs.map(({ on, off }) => on.share - off.share))),
    "in the model's, %": percent(mean(pairs.map(({ off }) => off.share))),
  };
}
await sc.stop();
rmSync(folder, { recursive: true });
console.table(table);
