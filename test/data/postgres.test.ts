import { join } from 'node:path';
import pg from 'pg';
import { chert, MASTERS, ROOT } from '../support/processes';
import { startPostgres } from './servers/servers';

let url;

async function query(sql) {
  const client = new pg.Client({ connectionString: url });
  await client.connect();
  return client.query(sql).finally(() => client.end());
}

beforeAll(async () => {
  url = await startPostgres();
  await query(`
    CREATE TABLE orders (id bigint PRIMARY KEY, customer text, cents integer);
    INSERT INTO orders SELECT 9007199254740000 + n * 3, 'o''' || n % 45000, n % 997 FROM generate_series(1, 100000) AS n`);
});
afterEach(() => query('UPDATE orders SET cents = cents + 1'));

test.each(MASTERS)('the example sums a table into another as SQL does, under %s', async (master) => {
  const result = await chert(['submit', '--master', master, join(ROOT, 'examples/postgres.ts'), url]);
  expect(result).toMatchObject({ code: 0, stderr: '' });
  const { rows } = await query(`
    SELECT count(*)::int AS customers, count(*) FILTER (WHERE written.cents IS DISTINCT FROM summed.cents)::int AS wrong
    FROM customer_totals AS written FULL JOIN (SELECT customer, sum(cents) AS cents FROM orders GROUP BY 1) AS summed USING (customer)`);
  expect(rows).toEqual([{ customers: 45_000, wrong: 0 }]);
});
