// The map outputs that a thread keeps open between the tasks of a wide shuffle.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { OpenFiles } from '../../src/storage/open-files';
import { folderWith } from '../support/scratch';

test('it keeps only its share of files open, and lets all go when asked', () => {
  const folder = folderWith({ first: 'abcdef', second: 'ghijkl' });
  // With so many threads, each may keep one file.
  const files = new OpenFiles(2 ** 40);
  const read = (name, length = 3) => Buffer.from(files.read({ path: join(folder, name), start: 2, length })).toString();
  expect([read('first'), read('second')]).toEqual(['cde', 'ijk']);
  expect(() => read('first', 5)).toThrow(/cut short/);
  rmSync(folder, { recursive: true });
  expect(read('first')).toBe('cde');
  expect(() => read('second')).toThrow(/is gone/);
  files.closeAll();
  expect(() => read('first')).toThrow(/is gone/);
});
