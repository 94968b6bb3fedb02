// Writes the made-up files that the other examples read: chert submit examples/make-data.ts FOLDER
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const [folder] = process.argv.slice(2);
if (!folder) throw new Error('Name a folder: chert submit examples/make-data.ts FOLDER');

let state = 1;
const random = (): number => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647;
const below = (limit: number): number => Math.floor(random() * limit);
const near = (centre: number): string => (centre + random() + random() - 1).toFixed(3);

function write(name: string, count: number, line: (i: number) => string, header: string[] = []): void {
  const lines = [...header, ...Array.from({ length: count }, (_, i) => line(i))];
  writeFileSync(join(folder, name), `${lines.join('\n')}\n`);
}

function reading(hour: number): string {
  const time = new Date(Date.UTC(2010, 0, 1, hour));
  const winter = Math.abs(time.getUTCMonth() - 6) * 15;
  const level = random() < 0.05 ? 'NA' : winter + below(120);
  return [time.getUTCFullYear(), time.getUTCMonth() + 1, time.getUTCDate(), time.getUTCHours(), level].join();
}

mkdirSync(folder, { recursive: true });
const request = (): string => `"GET /page/${below(50)} HTTP/1.1" 200 ${below(9000)}`;
write('access.log', 2000, () => `192.0.2.${below(1 + below(40))} - - [01/Mar/2025:10:00:00 +0000] ${request()}`);
write('air-quality.csv', 2 * 365 * 24, reading, ['year,month,day,hour,pm25']);
write('products.csv', 20, (id) => `${id},${['books', 'games', 'tools'][id % 3]}`);
write('orders.csv', 1000, (id) => `${id},${below(20)},${1 + below(90)}`);
write('links.txt', 300, (i) => `page${i % 50} page${below(1 + below(50))}`);
write('points.txt', 600, (i) => `${near((i % 3) * 5)} ${near((i % 3) ** 2 * 2)}`);
write('labelled.txt', 600, (i) => `${i % 2 ? 1 : -1} ${near(i % 2 ? 1 : -1)} ${near(i % 2 ? 0 : 0.5)}`);
