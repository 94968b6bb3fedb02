// Counts the accumulator updates of each unit of work exactly once.
//
// A unit is one partition of a stage, or of a cached or checkpointed RDD. Its updates wait here until a job that needed
// it ends. A later attempt's updates replace an earlier attempt's, so the updates that count are those of the attempt
// that produced the result.
import type { FrameCodec } from '../codec/frames';
import { preview } from '../core/preview';
import { prefixOf } from '../plan/block-names';
import type { Update } from '../task/runtime/task-accumulators';
import type { Observer } from '../events/events';

export interface Mergeable {
  readonly name: string | undefined;
  readonly value: unknown;
  merge(other: never): void;
}

export class AccumulatorLedger {
  private readonly accumulators = new Map<number, WeakRef<Mergeable>>();
  private readonly unreferenced = new FinalizationRegistry<number>((id) => this.accumulators.delete(id));
  private readonly pending = new Map<string, { readonly stage: number; readonly updates: Uint8Array }>();
  /** The names of the units that have been counted, grouped by block prefix. */
  private readonly counted = new Map<string, Set<string>>();

  constructor(
    private readonly codec: FrameCodec,
    private readonly observer: Observer,
  ) {}

  get hasPending(): boolean {
    return this.pending.size > 0;
  }

  register(id: number, accumulator: Mergeable): void {
    this.accumulators.set(id, new WeakRef(accumulator));
    this.unreferenced.register(accumulator, id);
  }

  note(unit: string, stage: number, updates: Uint8Array): void {
    if (updates.length === 0) this.pending.delete(unit);
    else if (!this.counted.get(prefixOf(unit))?.has(unit)) this.pending.set(unit, { stage, updates });
  }

  /** Merges the updates that tasks of these stages reported. The order does not depend on which task finished first. */
  commit(stages: ReadonlySet<number> | 'all'): void {
    const due = [...this.pending].filter(([, { stage }]) => stages === 'all' || stages.has(stage));
    const number = (unit: string): number => Number(unit.slice(unit.lastIndexOf('-') + 1));
    due.sort(([a, first], [b, second]) => first.stage - second.stage || number(a) - number(b) || (a < b ? -1 : 1));
    for (const [unit] of due) {
      this.pending.delete(unit);
      this.counted.set(prefixOf(unit), (this.counted.get(prefixOf(unit)) ?? new Set<string>()).add(unit));
    }
    const named = new Map<string, [number, Mergeable]>();
    for (const [, { stage, updates }] of due) {
      for (const [id, copy] of this.codec.decodeValue(updates) as Update[]) {
        const accumulator = this.accumulators.get(id)?.deref();
        accumulator?.merge(copy as never);
        if (accumulator?.name !== undefined) named.set(`${stage} ${id}`, [stage, accumulator]);
      }
    }
    for (const [stage, { name = '', value }] of named.values())
      this.observer.note({ kind: 'accumulated', stage, name, value: preview(value) });
  }

  /** Discards the pending updates under this prefix, because they were computed from data that has been rolled back. */
  retract(prefix: string): void {
    for (const unit of this.pending.keys()) if (unit.startsWith(prefix)) this.pending.delete(unit);
  }

  /** Forgets which units under this prefix were counted. If they are computed again, their updates count again. */
  forget(prefix: string): void {
    this.counted.delete(prefix);
  }
}
