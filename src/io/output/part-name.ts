// The names of the files in an output folder, as Spark has them.
import type { Destination, Writing } from '../../plan/formats';
import { childOf } from '../paths';

export const SUCCESS = '_SUCCESS';
const EXTENSIONS = { lines: '', objects: '', csv: '.csv', json: '.json', parquet: '.parquet' };

export function partName(partition: number): string {
  return `part-${String(partition).padStart(5, '0')}`;
}

/** The suffix, possibly empty, in a file name from `partPath`. Returns `undefined` for any other name. */
export function suffixOfPart(name: string): string | undefined {
  return /^part-\d{5,}(-[\da-f]{12}|)(\.(csv|json|parquet))?(\.gz)?$/.exec(name)?.[1];
}

export function partPath({ folder, suffix }: Destination, partition: number, { kind, compression }: Writing): string {
  const packed = compression === 'gzip' && kind !== 'parquet' ? '.gz' : '';
  return childOf(folder, partName(partition) + suffix + EXTENSIONS[kind] + packed);
}
