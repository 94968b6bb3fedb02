// Estimates the heap that a value takes, quickly: a large collection is judged from a few of its items.
import { type Fields, kindOf } from './object-kind';

const SLOT = 8;
const HEADER = 16;
const SAMPLES = 4;
const MAX_DEPTH = 5;

/** Bytes, including the slot that refers to the value. */
export function estimateSize(value: unknown, depth = 0): number {
  if (typeof value === 'string') return SLOT + HEADER + SLOT + value.length;
  if (typeof value === 'bigint') return SLOT + HEADER + SLOT;
  if (typeof value !== 'object' || value === null) return SLOT;
  return SLOT + HEADER * 2 + (depth < MAX_DEPTH ? contentSize(value, depth + 1) : 0);
}

/** The size of all of `items`, from evenly spaced ones. */
export function estimateItems(items: ArrayLike<unknown>, count = items.length, samples = SAMPLES, depth = 0): number {
  const taken = Math.min(count, samples);
  let total = 0;
  // Optimised code that indexes arrays of many kinds converts them to the most general, which boxes all their numbers.
  for (let i = 0; i < taken; i++)
    total += estimateSize(Reflect.get(items, Math.floor(((i + 0.5) * count) / taken)), depth);
  return taken === 0 ? 0 : (total * count) / taken;
}

function contentSize(value: object, depth: number): number {
  switch (kindOf(value)) {
    case 'Array':
      return estimateItems(value as unknown[], undefined, SAMPLES, depth);
    case 'Object': {
      const fields = Object.values(value as Fields);
      return estimateItems(fields, fields.length, SAMPLES * 4, depth);
    }
    case 'Map':
    case 'Set': {
      const [first] = value as Iterable<unknown>;
      return (value as Set<unknown>).size * (HEADER + estimateSize(first, depth));
    }
    case 'View':
    case 'ArrayBuffer':
      return HEADER * 8 + (value as ArrayBuffer).byteLength;
    default:
      return HEADER * 4;
  }
}
