// Joins 5 million orders with 1 million customers, both from lines of CSV, and sums them by region.
import { type Job, listed, PARTITIONS } from './job';

export const run: Job = async (sc, { input }) => {
  const customers = sc.textFile(`${input}/customers.txt`, PARTITIONS).map((line) => {
    const [id, name, region] = line.split(',');
    return [Number(id), { name, region }];
  });
  const orders = sc.textFile(`${input}/purchases.txt`, PARTITIONS).map((line) => {
    const [, customer, cents] = line.split(',');
    return [Number(customer), Number(cents)];
  });
  const top = await orders
    .join(customers, PARTITIONS)
    .map(([, [cents, customer]]) => [customer.region, cents])
    .reduceByKey((a, b) => a + b, PARTITIONS)
    .top(5, ([, cents]) => cents);
  return listed(top);
};
