// What the web UI and the event log cost: npm run bench:monitoring
//
// That is less than two runs of a job differ by, so this times the driver's calls that feed them, within one run. A page that
// nobody asks for costs nothing.
import { mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Context } from 'chert';
import { ROOT } from './harness/engines';
import { makeInputs } from './harness/inputs';
import { JOBS, SETS } from './jobs';

const load = createRequire(join(ROOT, 'dist/ui/'));
const spent = { model: 0, log: 0 };
let timing = false;

function time(prototype: Record<string, (argument: unknown) => unknown>, name: string, part: keyof typeof spent): void {
  const method = prototype[name];
  prototype[name] = function (argument) {
    if (timing) return method.call(this, argument);
    timing = true;
    const start = performance.now();
    const result = method.call(this, argument);
    spent[part] += performance.now() - start;
    timing = false;
    return result;
  };
}

time(load('./model/run').Run.prototype, 'apply', 'model');
for (const name of ['write', 'flush']) time(load('./history/log-writer').EventLogWriter.prototype, name, 'log');

const folder = mkdtempSync(join(tmpdir(), 'chert-bench-'));
const sc = new Context({ conf: { 'chert.eventLog.dir': join(folder, 'logs'), 'chert.ui.showConsoleProgress': false } });
const table: Record<string, object> = {};
for (const name of [...SETS.data, 'tiny-tasks', 'tiny-jobs']) {
  // The second round's figures stay.
  for (const round of [1, 2]) {
    const setting = { input: makeInputs(name, 1), output: join(folder, `${name}-${round}`), scale: 1 };
    spent.model = spent.log = 0;
    const start = performance.now();
    await JOBS[name](sc, setting);
    const percent = (ms: number): number => +((100 * ms) / (performance.now() - start)).toFixed(2);
    table[name] = { "the UI's model, %": percent(spent.model), 'the event log, %': percent(spent.log) };
  }
}
await sc.stop();
rmSync(folder, { recursive: true });
console.table(table);
