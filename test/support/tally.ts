// Counts the calls that tasks really make, through a file, where an accumulator would hide repeats.
import { appendFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { folderWith } from './scratch';

export function tally() {
  const file = join(folderWith({ calls: '' }), 'calls');
  return { note: (value) => (appendFileSync(file, '.'), value), count: () => readFileSync(file).length };
}
