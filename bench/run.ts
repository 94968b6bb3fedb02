// Runs jobs on Chert and on Spark in turn, checks that their answers agree, and prints the ratios.
//   npm run bench -- [--master 'local[2]'] [--engines chert,scala] [JOB...]
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { CACHE, ENGINES } from './harness/engines';
import { makeInputs } from './harness/inputs';
import { measure, type Measurement } from './harness/measure';
import { JOBS } from './jobs';

const ROUNDS = 2;
const [INPUT, OUTPUT] = [join(CACHE, 'input'), join(CACHE, 'output')];

/** Of the lines that a job saved, in order, however they fell into files. */
function outputDigest(): string {
  if (!existsSync(OUTPUT)) return '';
  const hash = createHash('sha1');
  const parts = readdirSync(OUTPUT).filter((name) => name.startsWith('part-'));
  for (const part of parts.sort()) hash.update(readFileSync(join(OUTPUT, part)));
  rmSync(OUTPUT, { recursive: true });
  return hash.digest('hex');
}

async function measureOn(engine: string, job: string, master: string): Promise<Measurement> {
  const whole = job === 'trivial';
  const command = ENGINES[engine]({ job, master, args: [job, INPUT, OUTPUT, String(whole ? 1 : ROUNDS)] });
  const runs: Measurement[] = [];
  for (let i = 0; i < (whole ? ROUNDS : 1); i++) runs.push(await measure(command, whole));
  const [best] = runs.sort((a, b) => a.seconds - b.seconds);
  return { ...best, answer: best.answer + outputDigest() };
}

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({
    options: { master: { type: 'string', default: 'local[2]' }, engines: { type: 'string', default: 'chert,scala' } },
    allowPositionals: true,
  });
  const known = [...Object.keys(JOBS), 'trivial'];
  const [jobs, engines] = [positionals.length > 0 ? positionals : known, values.engines.split(',')];
  if (jobs.some((job) => !known.includes(job))) throw new Error(`The jobs are ${known.join(', ')}.`);
  if (engines.some((engine) => !(engine in ENGINES))) throw new Error(`The engines are ${Object.keys(ENGINES)}.`);

  const table: Record<string, Record<string, number>> = {};
  for (const job of jobs) {
    makeInputs(job, INPUT);
    const row: Record<string, number> = (table[job] = {});
    let first: Measurement | undefined;
    for (const engine of engines) {
      const { answer, seconds, firstSeconds, peakMb } = await measureOn(engine, job, values.master);
      console.error(`${job} on ${engine}: ${seconds.toFixed(2)} s (first round ${firstSeconds.toFixed(2)} s)`);
      row[`${engine} s`] = Number(seconds.toFixed(2));
      row[`${engine} MB`] = Math.round(peakMb);
      if (first) row[`${engine} ÷ ${engines[0]}`] = Number((seconds / first.seconds).toFixed(2));
      first ??= { answer, seconds, firstSeconds, peakMb };
      if (answer !== first.answer)
        throw new Error(`${job}: ${engine} gave ${answer}, and ${engines[0]} ${first.answer}.`);
    }
  }
  console.table(table);
}

void main();
