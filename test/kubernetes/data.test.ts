// Jobs in pods and their data.
import { s3Settings } from '../data/servers/servers';
import { accountWith, chert, writeFiles } from './support/command-line';
import { useRelease } from './support/release';
import { startS3ForPods } from './support/s3';

const release = useRelease();
const [jobs] = release.namespaces;
let endpoint, account;

beforeAll(async () => {
  endpoint = await startS3ForPods();
  account = await accountWith(release, jobs, 'ci', ['chert-submitter']);
});

const SOURCE = `
  import { writeFileSync } from 'node:fs';
  import { Context, Files } from 'chert';
  const sc = new Context();
  sc.setCheckpointDir('s3://bucket/checkpoints');
  const names = sc.csvFile(Files.get('names.csv')).map((row) => [row.id, row.name]);
  const orders = sc.csvFile('s3://bucket/orders', { minPartitions: 4 }).checkpoint();
  await orders.map((order) => [order.id, order.cents]).reduceByKey((a, b) => a + b).join(names, 1)
    .map(([, [cents, name]]) => ({ name, cents })).sortBy(({ name }) => name, true, 1).saveAsParquetFile('s3://bucket/parquet');
  await sc.parquetFile('s3://bucket/parquet').saveAsCsvFile('s3://bucket/totals');

  writeFileSync('/tmp/on-the-driver.txt', 'a line');
  const mistakes = [sc.textFile('/on/the/laptop.txt').count(), sc.textFile('/tmp/on-the-driver.txt').count(), sc.range(1).saveAsTextFile('/tmp/out')];
  for (const outcome of await Promise.allSettled(mistakes)) console.log(outcome.reason.message.split('\\n')[0]);`;

test('a job in pods reads S3 and --files and writes back, and a path of its driver alone is refused', async () => {
  const rows = Array.from({ length: 10_000 }, (_, n) => `${n % 2},${n}\n`);
  await fetch(`${endpoint}/bucket/orders/a.csv`, { method: 'PUT', body: Buffer.from(`id,cents\n${rows.join('')}`) });
  writeFiles(release.folder, { 'job.ts': SOURCE, 'names.csv': 'id,name\n0,even\n1,odd\n' });
  const flags = Object.entries(s3Settings(endpoint)).map(([name, value]) => `--conf=${name}=${value}`);

  const submission = ['submit', '--master=k8s', '--num-executors=2', '--files=names.csv', ...flags, 'job.ts'];
  const { code, stdout, stderr } = await chert(release.folder, account, submission).done;
  expect(code === 0 || stderr).toBe(true);
  expect(stdout.trim().split('\n')).toEqual(
    ['/on/the/laptop.txt', '/tmp/on-the-driver.txt', '/tmp/.out'].map((path) =>
      expect.stringMatching(`${path}.*--files.*S3`),
    ),
  );
  const headers = { authorization: 'AWS4-HMAC-SHA256 Credential=test/20260101/us-east-1/s3/aws4_request' };
  const stored = await fetch(`${endpoint}/bucket/totals/part-00000.csv`, { headers });
  expect(await stored.text()).toBe('name,cents\neven,24995000\nodd,25000000\n');
});
