// A stream with per-record steps still to apply. Whoever consumes it gets them fused with its own work.
import type { Batch, PairBatch } from '../../codec/batch';
import { generate } from '../../core/generate';
import type { Step } from '../../plan/operators';
import { BatchSizer } from './batch-sizer';
import { loopSource, type SinkKind } from './loop-source';
import { notAPair, notIterable, returnedPromise } from './record-errors';
import type { Stream, Wait } from '../runtime/stream';

export interface BoundStep {
  readonly kind: Step['kind'];
  readonly call: string;
  readonly fn: unknown;
  /** Steps with the same code share a compiled loop, so an iterative job keeps its optimised code. */
  readonly codeKey: string;
}

export interface Sink {
  readonly kind: SinkKind;
  readonly call: string;
  readonly codeKey?: string;
  readonly state: object;
}

export type PairStream = Iterable<PairBatch | Wait>;

type Loop<Out> = (batch: Batch, functions: unknown[], calls: string[], sink: object) => Iterable<Out>;

export class Pipeline {
  constructor(
    readonly input: Stream,
    private readonly steps: readonly BoundStep[] = [],
  ) {}

  /** Gives a function that runs one batch of the input through the steps and into `sink`. */
  into<Out>(sink: Sink): (batch: Batch) => Iterable<Out> {
    const kinds = this.steps.map((step) => step.kind);
    const functions = this.steps.map((step) => step.fn);
    const calls = [...this.steps, sink].map((part) => part.call);
    const key = [...this.steps, sink].map((part) => `${part.kind}:${part.codeKey}`).join();
    const loops: { [Kind in Batch['kind']]?: Loop<Out> } = {};
    return (batch) => {
      const source = (): string => loopSource(batch.kind, kinds, sink.kind);
      const scope = { notAPair, notIterable, returnedPromise };
      const loop = (loops[batch.kind] ??= generate<Loop<Out>>(`loop ${batch.kind} ${key}`, source, scope));
      return loop(batch, functions, calls, sink.state);
    };
  }

  /** The records, in whichever kind of batch costs least. */
  batches(): Stream {
    const last = this.steps.at(-1)?.kind;
    if (last === undefined) return this.input;
    return this.emit(last === 'keyBy' || last.endsWith('Values') ? 'pairs' : 'rows', '');
  }

  /** The records as pairs. `call` names the operation that needs them so. */
  pairs(call: string): PairStream {
    return this.emit('pairs', call) as PairStream;
  }

  private *emit(kind: Batch['kind'], call: string): Stream {
    const run = this.into<Batch>({ kind, call, state: new BatchSizer() });
    for (const item of this.input) {
      if (item.kind === 'wait' || (item.kind === kind && this.steps.length === 0)) yield item;
      else yield* run(item);
    }
  }
}
