// Makes the benchmarks' input files from fixed seeds, once.
import { appendFileSync, existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { seededRandom } from '../../src/core/random';
import { makeOrdersParquet, ordersCsv, ordersJson } from './orders';

type Random = () => number;

function randomText(random: Random, alphabet: string, length: number): string {
  return Array.from({ length }, () => alphabet[Math.floor(random() * alphabet.length)]).join('');
}

/** 48 million words of 200,000, by Zipf's law, twelve to a line. As in a language, frequent words are short. */
function* words(random: Random): Generator<string> {
  const distinct = new Set<string>();
  while (distinct.size < 200_000) {
    const length = 2 + Math.floor(Math.log10(distinct.size + 1) * 0.8 + random() * 3.6);
    distinct.add(randomText(random, 'abcdefghijklmnopqrstuvwxyz', length));
  }
  const vocabulary = [...distinct];
  const word = (): string => vocabulary[Math.floor((vocabulary.length + 1) ** random()) - 1];
  for (let line = 0; line < 4_000_000; line++) yield Array.from({ length: 12 }, word).join(' ');
}

function* lines(random: Random): Generator<string> {
  const alphabet = '0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz';
  const filler = randomText(random, alphabet, 1 << 20);
  for (let line = 0; line < 4_000_000; line++) {
    const at = Math.floor(random() * (filler.length - 89));
    yield randomText(random, alphabet, 10) + filler.slice(at, at + 89);
  }
}

const INPUTS: Record<string, Record<string, (random: Random) => Iterable<string>>> = {
  wordcount: { 'words.txt': words },
  sort: { 'lines.txt': lines },
  csv: { 'orders.csv': ordersCsv },
  'csv-schema': { 'orders.csv': ordersCsv },
  json: { 'orders.jsonl': ordersJson },
};

export function makeInputs(job: string, folder: string): void {
  mkdirSync(folder, { recursive: true });
  if (job === 'parquet') makeOrdersParquet(folder);
  for (const [name, generate] of Object.entries(INPUTS[job] ?? {})) {
    const path = join(folder, name);
    if (existsSync(path)) continue;
    const partial = `${path}.partial`;
    rmSync(partial, { force: true });
    let chunk = '';
    for (const line of generate(seededRandom(1))) {
      chunk += `${line}\n`;
      if (chunk.length < 1 << 20) continue;
      appendFileSync(partial, chunk);
      chunk = '';
    }
    appendFileSync(partial, chunk);
    renameSync(partial, path);
  }
}
