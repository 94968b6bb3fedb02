// Makes the benchmarks' input files from fixed seeds, once.
import { appendFileSync, existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { seededRandom } from '../../src/core/random';
import { CACHE } from './engines';
import { events, users } from './events';
import { makeOrdersParquet, ordersCsv, ordersJson } from './orders';

type Random = () => number;

function randomText(random: Random, alphabet: string, length: number): string {
  return Array.from({ length }, () => alphabet[Math.floor(random() * alphabet.length)]).join('');
}

/** 48 million words of 200,000, by Zipf's law, twelve to a line. As in a language, frequent words are short. */
function* words(random: Random, scale: number, alphabet = 'abcdefghijklmnopqrstuvwxyz'): Generator<string> {
  const distinct = new Set<string>();
  while (distinct.size < 200_000) {
    const length = 2 + Math.floor(Math.log10(distinct.size + 1) * 0.8 + random() * 3.6);
    distinct.add(randomText(random, alphabet, length));
  }
  const vocabulary = [...distinct];
  const word = (): string => vocabulary[Math.floor((vocabulary.length + 1) ** random()) - 1];
  for (let line = 0; line < 4_000_000 * scale; line++) yield Array.from({ length: 12 }, word).join(' ');
}

function* lines(random: Random, scale: number): Generator<string> {
  const alphabet = '0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz';
  const filler = randomText(random, alphabet, 1 << 20);
  for (let line = 0; line < 4_000_000 * scale; line++) {
    const at = Math.floor(random() * (filler.length - 89));
    yield randomText(random, alphabet, 10) + filler.slice(at, at + 89);
  }
}

/** 2.5 million requests from 50,000 addresses, a few of which make most of them. */
function* accessLog(random: Random, scale: number): Generator<string> {
  const below = (bound: number): number => Math.floor(random() * bound);
  for (let line = 0; line < 2_500_000 * scale; line++) {
    const host = Math.floor(50_000 ** random());
    const request = `GET /catalog/item/${below(100_000)}.html HTTP/1.1`;
    const time = `10/Oct/2026:13:${10 + below(50)}:${10 + below(50)} +0000`;
    yield `10.${host % 7}.${host >> 8}.${host & 255} - frank [${time}] "${request}" ${below(10) ? 200 : 404} ${below(50_000)}`;
  }
}

function* customers(random: Random, scale: number): Generator<string> {
  for (let id = 0; id < 1_000_000 * scale; id++)
    yield `${id},${randomText(random, 'abcdefghijklmnopqrstuvwxyz', 10)},region-${Math.floor(random() * 50)}`;
}

function* purchases(random: Random, scale: number): Generator<string> {
  for (let id = 0; id < 5_000_000 * scale; id++)
    yield `${id},${Math.floor(random() * 1_000_000 * scale)},${Math.floor(random() * 100_000)}`;
}

type Inputs = Record<string, (random: Random, scale: number) => Iterable<string>>;

/** By job. A second form that is not here has the inputs of the first. */
const INPUTS: Record<string, Inputs> = {
  wordcount: { 'words.txt': words },
  'wordcount-2': { 'cyrillic.txt': (random, scale) => words(random, scale, 'абвгдежзиклмнопрстуфхцчшыя') },
  logs: { 'access.log': accessLog },
  sort: { 'lines.txt': lines },
  join: { 'customers.txt': customers, 'purchases.txt': purchases },
  dedupe: { 'events.jsonl': events },
  sessions: { 'events.jsonl': events },
  enrich: { 'events.jsonl': events, 'users.jsonl': users },
  csv: { 'orders.csv': ordersCsv },
  'csv-schema': { 'orders.csv': ordersCsv },
  json: { 'orders.jsonl': ordersJson },
};

/** Gives their folder. */
export function makeInputs(job: string, scale: number): string {
  const folder = join(CACHE, scale === 1 ? 'input' : `input-${scale}`);
  mkdirSync(folder, { recursive: true });
  if (job === 'parquet') makeOrdersParquet(folder);
  for (const [name, generate] of Object.entries(INPUTS[job] ?? INPUTS[job.replace(/-2$/, '')] ?? {})) {
    const path = join(folder, name);
    if (existsSync(path)) continue;
    const partial = `${path}.partial`;
    rmSync(partial, { force: true });
    let chunk = '';
    for (const line of generate(seededRandom(1), scale)) {
      chunk += `${line}\n`;
      if (chunk.length < 1 << 20) continue;
      appendFileSync(partial, chunk);
      chunk = '';
    }
    appendFileSync(partial, chunk);
    renameSync(partial, path);
  }
  return folder;
}
