// Sales by category, with the small table broadcast: chert submit examples/broadcast-join.ts FOLDER/orders.csv FOLDER/products.csv
import { Context } from 'chert';

const [orders, products] = process.argv.slice(2);
const sc = new Context({ appName: 'broadcast-join' });
const rowsOf = (path: string) => sc.textFile(path).map((line) => line.split(','));

const categories = sc.broadcast(
  await rowsOf(products)
    .map(([product, category]) => [product, category])
    .collectAsMap(),
);
const sales = rowsOf(orders)
  .map(([, product, price]) => [categories.value.get(product) ?? 'unknown', Number(price)])
  .reduceByKey((a, b) => a + b)
  .sortByKey();

for await (const [category, total] of sales) console.log(category, total);
await sc.stop();
