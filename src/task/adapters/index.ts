// An adapter builds an operator's functions from the values that an API call captured. Adapters let a few operators
// implement the whole API.
import { PARTITION_ADAPTERS } from './per-partition';
import { RECORD_ADAPTERS } from './per-record';
import { pipe } from './pipe';
import { SAMPLING_ADAPTERS } from './sampling';
import { SKETCH_ADAPTERS } from './sketches';

const ADAPTERS = { ...RECORD_ADAPTERS, ...PARTITION_ADAPTERS, ...SAMPLING_ADAPTERS, ...SKETCH_ADAPTERS, pipe };

export type Adapters = typeof ADAPTERS;

export function adapt(name: string, captured: unknown[]): unknown[] {
  const made = (ADAPTERS[name as keyof Adapters] as (...values: unknown[]) => unknown)(...captured);
  return Array.isArray(made) ? made : [made];
}
