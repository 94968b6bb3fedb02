// Data larger than the executors' memory, under the kernel's limit. CHERT_TEST_MULTIPLE says how many times larger.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { eventually } from './support/cluster';
import { isFinished } from '../../src/kubernetes/chert-job';
import { useRelease } from './support/release';

const [jobs] = useRelease().namespaces;
const MULTIPLE = Number(process.env.CHERT_TEST_MULTIPLE ?? 1);
const [EXECUTORS, MEBIBYTES] = [2, 256];
const RECORDS = MULTIPLE * EXECUTORS * MEBIBYTES * 1024;
const LIMIT_MS = MULTIPLE * 240_000;

const OPERATIONS = ['reduceByKey', 'groupByKey', 'distinct', 'join', 'sortByKey'];
/** A group must fit in memory, so groupByKey has no hot form. */
const HOT = MULTIPLE > 1 ? OPERATIONS.filter((name) => name !== 'groupByKey') : ['join'];

test.each([...OPERATIONS.map((name) => [name, 'even']), ...HOT.map((name) => [name, 'hot'])])(
  '%s spills, with %s keys, and no executor of 256Mi is killed',
  async (operation, skew) => {
    const source = readFileSync(join(__dirname, 'fixtures/larger-than-memory.ts'), 'utf8');
    const job = await jobs.create(`${operation.toLowerCase()}-${skew}`, source, {
      args: [operation, String(RECORDS), skew],
      executor: { instances: EXECUTORS, memory: `${MEBIBYTES}Mi` },
      conf: { 'chert.task.maxFailures': '1' },
    });
    await eventually(async () => expect(isFinished(await job.status())).toBe(true), LIMIT_MS);
    expect(await job.output()).toBe(`${RECORDS * 1024}\n`);
    expect(await job.events()).not.toContainEqual(expect.stringContaining('ExecutorLost'));
  },
  LIMIT_MS + 10_000,
);
