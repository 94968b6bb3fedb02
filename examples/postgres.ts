// Reads a PostgreSQL table in key ranges, and writes one back: chert submit examples/postgres.ts postgres://USER@HOST/DATABASE
//
// It sums `orders (id bigint primary key, customer text, cents integer)` into `customer_totals`. It needs `npm install pg`.
import { Context } from 'chert';
import pg from 'pg';

const [connectionString] = process.argv.slice(2);
if (!connectionString)
  throw new Error('Name a database: chert submit examples/postgres.ts postgres://USER@HOST/DATABASE');

const PARTITIONS = 8n;
const ROWS_PER_QUERY = 5000;

interface Order {
  /** pg gives a bigint column as text. */
  readonly id: string;
  readonly customer: string;
  readonly cents: number;
}

/** The ids above `after`, up to and including `last`. */
interface KeyRange {
  readonly after: bigint;
  readonly last: bigint;
}

/** A connection can't travel, so each task opens its own. */
async function connect(): Promise<pg.Client> {
  const client = new pg.Client({ connectionString });
  await client.connect();
  return client;
}

async function withClient<T>(use: (client: pg.Client) => Promise<T>): Promise<T> {
  const client = await connect();
  return use(client).finally(() => client.end());
}

async function keyRanges(): Promise<KeyRange[]> {
  const { rows } = await withClient((client) => client.query('SELECT min(id), max(id) FROM orders'));
  if (rows[0].min === null) return [];
  const [low, high] = [BigInt(rows[0].min) - 1n, BigInt(rows[0].max)];
  const bound = (index: number): bigint => low + ((high - low) * BigInt(index)) / PARTITIONS;
  return Array.from({ length: Number(PARTITIONS) }, (_, index) => ({ after: bound(index), last: bound(index + 1) }));
}

/** A page at a time, so that a range need not fit in memory, and in order, so that a retry reads the same. */
async function* readRange({ after, last }: KeyRange): AsyncGenerator<Order> {
  const client = await connect();
  try {
    const page = 'SELECT id, customer, cents FROM orders WHERE id > $1 AND id <= $2 ORDER BY id LIMIT $3';
    for (let from = after; ;) {
      const { rows } = await client.query<Order>(page, [from, last, ROWS_PER_QUERY]);
      yield* rows;
      if (rows.length < ROWS_PER_QUERY) return;
      from = BigInt(rows[rows.length - 1].id);
    }
  } finally {
    await client.end();
  }
}

/** A task may run twice, so it replaces a row that is there already. */
async function writeTotals(client: pg.Client, totals: Iterable<readonly [string, number]>): Promise<void> {
  const upsert = `INSERT INTO customer_totals SELECT * FROM unnest($1::text[], $2::bigint[])
    ON CONFLICT (customer) DO UPDATE SET cents = excluded.cents`;
  let batch: (readonly [string, number])[] = [];
  const flush = async (): Promise<void> => {
    await client.query(upsert, [batch.map(([customer]) => customer), batch.map(([, cents]) => cents)]);
    batch = [];
  };
  for (const total of totals) if (batch.push(total) === ROWS_PER_QUERY) await flush();
  await flush();
}

const sc = new Context({ appName: 'postgres' });
await withClient((client) =>
  client.query('CREATE TABLE IF NOT EXISTS customer_totals (customer text PRIMARY KEY, cents bigint NOT NULL)'),
);

await sc
  .fromSource({ partitions: keyRanges, read: readRange })
  .map((order) => [order.customer, order.cents])
  .reduceByKey((a, b) => a + b)
  .foreachPartition((totals) => withClient((client) => writeTotals(client, totals)));

await sc.stop();
