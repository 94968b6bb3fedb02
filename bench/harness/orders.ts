// The orders that the reading jobs sum: about 500 MB in each of CSV, JSON Lines and Parquet.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './engines';

const WORDS = 'gift rush fragile bulk return repeat trial office home abroad'.split(' ');

function* orders(random: () => number, count: number): Generator<Record<string, string | number | boolean>> {
  const below = (bound: number): number => Math.floor(random() * bound);
  for (let id = 0; id < count; id++) {
    yield {
      id,
      customer: `customer-${below(1_000_000)}`,
      region: `region-${below(50)}`,
      quantity: 1 + below(20),
      price: below(100_000) / 100,
      paid: below(4) > 0,
      note: `${WORDS[below(10)]}${below(10) === 0 ? ',' : ''} ${WORDS[below(10)]} ${below(2 ** 32).toString(16)}`,
    };
  }
}

export function* ordersCsv(random: () => number): Generator<string> {
  yield 'id,customer,region,quantity,price,paid,note';
  for (const order of orders(random, 7_000_000))
    yield Object.values(order)
      .map((value) => (String(value).includes(',') ? `"${value}"` : value))
      .join(',');
}

export function* ordersJson(random: () => number): Generator<string> {
  for (const order of orders(random, 3_750_000)) yield JSON.stringify(order);
}

/** Spark writes it, with its defaults, as it writes most Parquet that people have. */
export function makeOrdersParquet(folder: string): void {
  const path = join(folder, 'orders.parquet');
  if (existsSync(join(path, '_SUCCESS'))) return;
  execFileSync(join(ROOT, 'test/spark/install'));
  const env = { ...process.env, SPARK_LOCAL_IP: '127.0.0.1' };
  execFileSync(join(ROOT, '.cache/spark/bin/python'), [join(ROOT, 'bench/spark/make_parquet.py'), path, ...WORDS], {
    env,
  });
}
