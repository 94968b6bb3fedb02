// Runs each spilling operator on small executors, and prints their peak resident memory against their limit. Linux only.
//   npm run bench:memory -- [--executors 2] [--memory 256] [--times 10] [OPERATOR...]
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { ROOT } from '../harness/engines';

const { values, positionals } = parseArgs({
  options: {
    executors: { type: 'string', default: '2' },
    memory: { type: 'string', default: '256' },
    times: { type: 'string', default: '10' },
  },
  allowPositionals: true,
});
const [executors, memory, times] = [values.executors, values.memory, values.times].map(Number);
const operators = positionals.length > 0 ? positionals : ['reduceByKey', 'groupByKey', 'distinct', 'join', 'sortByKey'];
const submit = [join(ROOT, 'dist/cli/main.js'), 'submit', '--master', `local-cluster[${executors},1,${memory}]`];

const table: Record<string, object> = {};
for (const operator of operators) {
  // One group must fit in memory.
  for (const skew of operator === 'groupByKey' ? ['even'] : ['even', 'hot']) {
    const args = [join(__dirname, 'job.ts'), operator, String(executors * memory * times * 2 ** 20), skew];
    const { seconds, peakMb } = JSON.parse(execFileSync(process.execPath, [...submit, ...args], { encoding: 'utf8' }));
    const row = {
      s: Math.round(seconds),
      'peak MB': Math.round(peakMb),
      'peak ÷ limit': +(peakMb / memory).toFixed(2),
    };
    console.error(operator, skew, row);
    table[`${operator}, ${skew}`] = row;
  }
}
console.table(table);
