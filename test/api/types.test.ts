import { join } from 'node:path';
import { ROOT, run } from '../support/processes';

test('right code and the examples compile against the built types, and wrong code does not', async () => {
  const tsc = join(ROOT, 'node_modules/typescript/bin/tsc');
  const result = await run(process.execPath, [tsc, '-p', join(__dirname, 'fixtures')]);
  expect([result.stdout, result.code]).toEqual(['', 0]);
});
