// The floor: each data job as hand-fused loops on one thread, with the same user functions, no shuffle and no fault tolerance.
import { appendFileSync, closeSync, mkdirSync, openSync, readSync } from 'node:fs';
import { sortedOrder } from '../../src/task/tables/radix-sort';
import { timeRounds } from '../harness/rounds';
import { listed, type Setting } from '../jobs/job';
import { add, digestOf, firstCentres, nearest, pointAt } from '../jobs/kmeans';
import { LOG_LINE } from '../jobs/logs';
import { mix } from '../jobs/mix';
import { Table } from './table';

/** For files of ASCII that end in a line break. */
function eachLine(path: string, use: (line: string) => void): void {
  const [file, buffer] = [openSync(path, 'r'), Buffer.allocUnsafe(1 << 16)];
  for (let at = 0, read; (read = readSync(file, buffer, 0, buffer.length, at)) > 0;) {
    const end = buffer.lastIndexOf(10, read - 1);
    for (const line of buffer.toString('latin1', 0, end).split('\n')) use(line);
    at += end + 1;
  }
  closeSync(file);
}

class Sums {
  readonly table = new Table();
  readonly sums: number[] = [];

  add(key: number | string, value: number): void {
    const slot = this.table.slotOf(key);
    if (slot === this.sums.length) this.sums.push(value);
    else this.sums[slot] += value;
  }

  top(count: number): string {
    const slots = [...this.sums.keys()].sort((a, b) => this.sums[b] - this.sums[a]).slice(0, count);
    return listed(slots.map((slot) => [this.table.keys[slot], this.sums[slot]]));
  }
}

const FLOORS: Record<string, (setting: Setting) => string> = {
  wordcount({ input }) {
    const counts = new Sums();
    eachLine(`${input}/words.txt`, (line) => {
      for (const word of line.split(' ')) counts.add(word, 1);
    });
    return counts.top(10);
  },

  logs({ input }) {
    const bytes = new Sums();
    eachLine(`${input}/access.log`, (line) => {
      const match = LOG_LINE.exec(line);
      if (match) bytes.add(match[1], Number(match[3]));
    });
    return bytes.top(10);
  },

  sort({ input, output }) {
    const [keys, rests]: string[][] = [[], []];
    eachLine(`${input}/lines.txt`, (line) => (keys.push(line.slice(0, 10)), rests.push(line.slice(10))));
    const order = sortedOrder(keys, keys.length, true);
    mkdirSync(output);
    for (let from = 0; from < order.length; from += 2048) {
      let text = '';
      for (const row of order.subarray(from, from + 2048)) text += `${keys[row]}${rests[row]}\n`;
      appendFileSync(`${output}/part-00000`, text);
    }
    return 'saved';
  },

  aggregate({ scale }) {
    const [totals, keys] = [new Sums(), 3_000_000 * scale];
    for (let i = 0; i < 20_000_000 * scale; i++) totals.add(mix(i) % keys, i % 100);
    const cells = totals.table.keys;
    return String(
      totals.sums.reduce((digest, sum, slot) => digest + (((cells[slot] as number) % 1000) + 1) * (sum % 97), 0),
    );
  },

  group({ scale }) {
    const [table, width] = [new Table(), 1000 * scale];
    const groups: number[][] = [];
    for (let i = 0; i < 10_000_000 * scale; i++)
      (groups[table.slotOf((mix(i) % width) * 97 + (i % 97))] ??= []).push(i % 1000);
    const digests = groups.map((values, slot) => {
      const key = table.keys[slot] as number;
      return ((Math.floor(key / 97) + (key % 97)) % 10) * values.length + values.reduce((x, y) => Math.max(x, y));
    });
    return String(digests.reduce((a, b) => a + b));
  },

  join({ input }) {
    const [table, totals] = [new Table(), new Sums()];
    const customers: { name: string; region: string }[] = [];
    eachLine(`${input}/customers.txt`, (line) => {
      const [id, name, region] = line.split(',');
      customers[table.slotOf(Number(id))] = { name, region };
    });
    eachLine(`${input}/purchases.txt`, (line) => {
      const [, customer, cents] = line.split(',');
      totals.add(customers[table.slotOf(Number(customer))].region, Number(cents));
    });
    return totals.top(5);
  },

  pagerank({ scale }) {
    const nodes = 400_000 * scale;
    const links: number[][] = Array.from({ length: nodes }, () => []);
    for (let i = 0; i < nodes * 10; i++) links[i % nodes].push(mix(i) % nodes);
    let [ranked, ranks]: [ArrayLike<unknown>, number[]] = [[...links.keys()], links.map(() => 1)];
    for (let round = 0; round < 10; round++) {
      const received = new Sums();
      ranks.forEach((rank, slot) => {
        const targets = links[ranked[slot] as number];
        for (const [target, share] of targets.map((target) => [target, rank / targets.length]))
          received.add(target, share);
      });
      [ranked, ranks] = [received.table.keys, received.sums.map((sum) => 0.15 + 0.85 * sum)];
    }
    return String(Math.round(ranks.reduce((digest, rank, slot) => digest + ((ranked[slot] as number) % 10) * rank, 0)));
  },

  kmeans({ scale }) {
    const points = Array.from({ length: 1_000_000 * scale }, (_, i) => pointAt(i));
    const centres = firstCentres();
    for (let round = 0; round < 20; round++) {
      const sums: { sum: number[]; count: number }[] = [];
      for (const point of points) {
        const c = nearest(centres, point);
        sums[c] = sums[c] ? { sum: add(sums[c].sum, point), count: sums[c].count + 1 } : { sum: point, count: 1 };
      }
      sums.forEach(({ sum, count }, c) => (centres[c] = sum.map((x) => x / count)));
    }
    return digestOf(centres);
  },
};

void timeRounds((name, setting) => FLOORS[name](setting));
