// Reads 500 MB of orders into records, with all seven of their fields, and sums what was paid in each region.
import type { RDD } from 'chert';
import { type Job, PARTITIONS } from './job';

interface Order {
  readonly customer: string;
  readonly region: string;
  readonly quantity: number;
  readonly price: number;
  readonly paid: boolean;
  readonly note: string;
}

async function revenue(orders: RDD<Order>): Promise<string> {
  const totals = await orders
    .filter((order) => order.paid)
    .map((order) => [
      order.region,
      order.quantity * Math.round(order.price * 100) + order.customer.length + order.note.length,
    ])
    .reduceByKey((a, b) => a + b, PARTITIONS)
    .top(3, ([, cents]) => cents);
  return totals.map(([region, cents]) => `${region}=${cents}`).join(' ');
}

const schema = { id: 'number', quantity: 'number', price: 'number', paid: 'boolean' } as const;

export const READING_JOBS: Record<string, Job> = {
  csv: (sc, { input }) => revenue(sc.csvFile(`${input}/orders.csv`)),
  'csv-schema': (sc, { input }) =>
    revenue(sc.csvFile(`${input}/orders.csv`, { schema, inferTypes: false, multiline: false })),
  json: (sc, { input }) => revenue(sc.jsonFile(`${input}/orders.jsonl`)),
  parquet: (sc, { input }) => revenue(sc.parquetFile(`${input}/orders.parquet`)),
};
