// Limits that several layers enforce. docs/limits.md lists them for users.
import { ChertError } from './errors';
import { MIB } from './settings/values';

export const MAX_PARTITIONS = 1_000_000;
export const MAX_THREADS = 256;
export const MIN_EXECUTOR_MIB = 128;

export function resultTooLarge(maxBytes: number): ChertError {
  return new ChertError(
    'LIMIT_EXCEEDED',
    `The result is larger than chert.driver.maxResultSize (${Number((maxBytes / MIB).toPrecision(4))} MB). ` +
      'Save it to files or take part of it, or raise the setting.',
  );
}
