// Runs jobs on several engines in turn, checks that their answers agree, and prints the ratios to the first engine.
//   npm run bench -- [--master 'local[2]'] [--engines chert,scala,pyspark,floor] [--scale 1] [--conf K=V]
//                    [--rounds N] [--chart FILE.svg] [JOB or SET...]
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { chart } from './harness/chart';
import { ENGINES, OUTPUT, type Run } from './harness/engines';
import { makeInputs } from './harness/inputs';
import { measure } from './harness/measure';
import { SETS } from './jobs';

interface Result {
  readonly answer: string;
  readonly seconds: number;
  readonly peakMb: number;
}

/** Of the lines that a job saved, in order, however they fell into files. */
function outputDigest(): string {
  if (!existsSync(OUTPUT)) return '';
  const hash = createHash('sha1');
  const parts = readdirSync(OUTPUT).filter((name) => name.startsWith('part-'));
  for (const part of parts.sort()) hash.update(readFileSync(`${OUTPUT}/${part}`));
  rmSync(OUTPUT, { recursive: true });
  return hash.digest('hex');
}

/** The better of the engine's rounds in one process, or for `trivial` the better of as many whole processes. */
async function resultOf(name: string, run: Omit<Run, 'rounds'>, rounds = ENGINES[name].rounds): Promise<Result> {
  const { command, cores = 1 } = ENGINES[name];
  const whole = run.job === 'trivial';
  const runs = [];
  for (let i = 0; i < (whole ? rounds : 1); i++)
    runs.push(await measure(command({ ...run, rounds: whole ? 1 : rounds })));
  const times = runs.flatMap((each) => (whole ? each.elapsed : each.rounds)).map((seconds) => seconds / cores);
  console.error(`${run.job} on ${name}: ${times.map((seconds) => seconds.toFixed(2)).join(' s, ')} s`);
  return { answer: runs[0].answer + outputDigest(), seconds: Math.min(...times), peakMb: runs[0].peakMb };
}

function geometricMeans(rows: Record<string, number>[]): Record<string, number> {
  const ratios = Object.keys(rows[0]).filter((column) => column.includes('÷') && rows.every((row) => column in row));
  const mean = (column: string): number => rows.reduce((product, row) => product * row[column], 1) ** (1 / rows.length);
  return Object.fromEntries(ratios.map((column) => [column, +mean(column).toFixed(2)]));
}

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({
    options: {
      master: { type: 'string', default: 'local[2]' },
      engines: { type: 'string', default: Object.keys(ENGINES).join() },
      scale: { type: 'string', default: '1' },
      rounds: { type: 'string' },
      chart: { type: 'string' },
      conf: { type: 'string', multiple: true, default: [] },
    },
    allowPositionals: true,
  });
  const known = Object.values(SETS).flat();
  const jobs = (positionals.length > 0 ? positionals : ['data', 'events']).flatMap((name) => SETS[name] ?? name);
  const [engines, scale] = [values.engines.split(','), Number(values.scale)];
  if (jobs.some((job) => !known.includes(job)))
    throw new Error(`Name some of ${[...Object.keys(SETS), ...known].join(', ')}.`);
  if (engines.some((engine) => !(engine in ENGINES))) throw new Error(`The engines are ${Object.keys(ENGINES)}.`);
  if (!(scale > 0 && Number.isInteger(scale * 1000))) throw new Error('--scale must be a multiple of 0.001.');
  const rounds = values.rounds === undefined ? undefined : Number(values.rounds);
  if (rounds !== undefined && !(Number.isInteger(rounds) && rounds > 0)) throw new Error('--rounds must be 1 or more.');

  const table: Record<string, Record<string, number>> = {};
  for (const job of jobs) {
    const run = { job, master: values.master, conf: values.conf, scale, input: makeInputs(job, scale) };
    const row: Record<string, number> = (table[job] = {});
    let first: Result | undefined;
    for (const engine of engines.filter((name) => ENGINES[name].jobs.includes(job))) {
      const result = await resultOf(engine, run, rounds);
      row[`${engine} s`] = +result.seconds.toFixed(2);
      row[`${engine} MB`] = Math.round(result.peakMb);
      if (first) row[`${engine} ÷ ${engines[0]}`] = +(result.seconds / first.seconds).toFixed(2);
      first ??= result;
      if (result.answer !== first.answer)
        throw new Error(`${job}: ${engine} gave ${result.answer}, not ${first.answer}.`);
    }
  }
  table['geometric mean'] = geometricMeans(Object.values(table));
  console.table(table);
  const charted = `${engines[1]} ÷ ${engines[0]}`;
  const ratios = Object.entries(table).flatMap(([job, row]) => (charted in row ? [[job, row[charted]] as const] : []));
  if (values.chart) writeFileSync(values.chart, chart(`Time of ${charted}, under ${values.master}`, ratios));
}

void main();
