// Gives a column of numbers one type, where the files of a source store it in different widths or units.
import type { NumericType, TimeUnit } from '../../../plan/formats';
import { isElement } from './assembly';
import type { Footer } from './footer';
import type { SchemaElement, SchemaTree } from './hyparquet';
import { NANOS_PER } from './times';
import { kindOf } from './values';

export interface NumericLeaf {
  /** Identifies the column across files, which may name the levels inside a list or a map differently. */
  readonly key: string;
  readonly type: NumericType;
}

/** The stored columns that hold numbers, at any depth. */
export function numericLeavesOf({ columns, durationUnits, index }: Footer): Map<SchemaTree | 'index', NumericLeaf> {
  const leaves = new Map<SchemaTree | 'index', NumericLeaf>();
  const visit = (node: SchemaTree, path: readonly (string | number)[], unit?: TimeUnit): void => {
    const { element, children } = node;
    const annotation = element.logical_type?.type ?? element.converted_type;
    const [repeated] = children;
    if (!repeated) {
      const type = numericTypeOf(element, unit);
      if (type) leaves.set(node, { key: JSON.stringify(path), type });
    } else if (annotation === 'LIST') visit(isElement(repeated, node) ? repeated : repeated.children[0], path);
    else if (annotation?.startsWith('MAP')) repeated.children.forEach((child, at) => visit(child, [...path, at]));
    else if (annotation !== 'VARIANT') for (const child of children) visit(child, [...path, child.element.name]);
  };
  for (const [name, node] of columns) visit(node, [name], durationUnits.get(name));
  if (index) leaves.set('index', { key: JSON.stringify([index.name]), type: { width: 'int64' } });
  return leaves;
}

function numericTypeOf(element: SchemaElement, durationUnit: TimeUnit | undefined): NumericType | undefined {
  const { type, logical_type: logical, converted_type: converted } = element;
  if (!['number', 'int64'].includes(kindOf(element))) return undefined;
  const oldUnit = converted === 'TIME_MILLIS' ? 'MILLIS' : converted === 'TIME_MICROS' ? 'MICROS' : durationUnit;
  return {
    width: type === 'INT64' ? 'int64' : type === 'INT32' ? 'int32' : 'float',
    unit: logical?.type === 'TIME' ? logical.unit : oldUnit,
  };
}

const WIDTHS = ['int32', 'int64', 'float'] as const;

/**
 * For each column whose type differs between files, the type that holds all its values: the widest, in the finest unit.
 */
export function commonTypesOf(leaves: Iterable<NumericLeaf>): Map<string, NumericType> {
  const [first, common] = [new Map<string, NumericType>(), new Map<string, NumericType>()];
  for (const { key, type } of leaves) {
    const known = common.get(key) ?? first.get(key);
    if (!known) first.set(key, type);
    else if (known.width !== type.width || known.unit !== type.unit) {
      const width = WIDTHS[Math.max(WIDTHS.indexOf(known.width), WIDTHS.indexOf(type.width))];
      const isFiner = !known.unit || (type.unit && NANOS_PER[type.unit] < NANOS_PER[known.unit]);
      common.set(key, { width, unit: isFiner ? type.unit : known.unit });
    }
  }
  return common;
}
