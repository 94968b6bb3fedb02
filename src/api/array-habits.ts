// Warns where a call is written as it would be for an array, and so means something else for an RDD.
import { isUsersScript } from '../closure/modules/driver-only';
import { scriptOf } from '../closure/reflect/scripts';
import { syntaxOf } from '../closure/reflect/syntax';
import { type AnyFunction, isNative } from '../closure/reflect/values';
import { warnOnce } from '../core/warnings';
import type { Origin } from '../plan/lineage';

/** The operations whose function gets a record or a value, and nothing else. */
const PER_RECORD = /^(map|flatMap|filter|foreach|keyBy|groupBy|mapAsync|mapValues|flatMapValues)$/;
const BY_KEY = /^(sortBy|sortByKey|repartitionAndSortWithinPartitions|takeOrdered|top|min|max)$/;

/** Warns if `fn` expects an index or a second record, as a function for `Array.map` or `Array.sort` would. */
export function warnOfSecondParameter({ call, site }: Origin, name: string, fn: AnyFunction): void {
  if (fn.length < 2 || name === 'partitionFunc' || !(PER_RECORD.test(call) || BY_KEY.test(call))) return;
  // A library's function may well take options after its first argument.
  if (isNative(fn) || !isUsersScript(scriptOf(fn)?.name ?? '') || !syntaxOf(fn)?.usesSecondParameter) return;
  const advice = BY_KEY.test(call)
    ? `${call} takes a function that gives a record's key, not one that compares two records. Write ${call === 'sortBy' ? 'sortBy((row) => row.price)' : 'one such as (row) => row.price'}.`
    : `${call} passes its function only the record, so the second parameter is undefined. For an index, use zipWithIndex().`;
  warnOnce(`${site.toString()}: ${advice}`);
}

export function warnOfStartValue({ site }: Origin): void {
  warnOnce(
    `${site.toString()}: reduce takes no start value, and ignores this one. Add it to the result, or use aggregate or fold, whose zero value starts every partition.`,
  );
}
