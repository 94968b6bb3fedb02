// Counts each piece of work's accumulator updates exactly once.
//
// A piece is one partition of a stage, or of a cached or checkpointed RDD. Its updates wait here until a job that needed
// it ends, and a later attempt replaces an earlier one's, so what counts is what the result was made from.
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
  /** The pieces that have been counted, by their prefix. */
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

  note(piece: string, stage: number, updates: Uint8Array): void {
    if (updates.length === 0) this.pending.delete(piece);
    else if (!this.counted.get(prefixOf(piece))?.has(piece)) this.pending.set(piece, { stage, updates });
  }

  /** Merges what tasks of these stages reported, in an order that doesn't depend on which finished first. */
  commit(stages: ReadonlySet<number> | 'all'): void {
    const due = [...this.pending].filter(([, { stage }]) => stages === 'all' || stages.has(stage));
    const number = (piece: string): number => Number(piece.slice(piece.lastIndexOf('-') + 1));
    due.sort(([a, first], [b, second]) => first.stage - second.stage || number(a) - number(b) || (a < b ? -1 : 1));
    for (const [piece] of due) {
      this.pending.delete(piece);
      this.counted.set(prefixOf(piece), (this.counted.get(prefixOf(piece)) ?? new Set<string>()).add(piece));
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

  /** These pieces were made from data that has been rolled back. */
  retract(prefix: string): void {
    for (const piece of this.pending.keys()) if (piece.startsWith(prefix)) this.pending.delete(piece);
  }

  /** If these pieces are ever computed again, that is new work. */
  forget(prefix: string): void {
    this.counted.delete(prefix);
  }
}
