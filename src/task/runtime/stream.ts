// The stream of batches in which a partition is computed. Operators are synchronous generators, and each one pulls
// batches from the operator before it.
import type { Batch } from '../../codec/batch';

/**
 * A stream yields a `Wait` to make the task await a promise before it pulls again. Operators pass it on unchanged, so
 * one implementation of each operator serves both synchronous and asynchronous user code.
 */
export interface Wait {
  readonly kind: 'wait';
  readonly until: Promise<void>;
}

export type Stream = Iterable<Batch | Wait>;

/** Inside an operator, `yield* awaited(x)` does what `await x` does inside an async function. */
export function* awaited<T>(promise: PromiseLike<T>): Generator<Wait, T, void> {
  let outcome!: { value: T } | { error: unknown };
  const until = Promise.resolve(promise).then(
    (value) => void (outcome = { value }),
    (error: unknown) => void (outcome = { error }),
  );
  yield { kind: 'wait', until };
  if ('error' in outcome) throw outcome.error;
  return outcome.value;
}

/** Passes each batch to `consume`, and yields each `Wait` to the caller. */
export function* drain<B extends Batch>(
  stream: Iterable<B | Wait>,
  consume: (batch: B) => void,
): Generator<Wait, void, void> {
  for (const item of stream) {
    if (item.kind === 'wait') yield item;
    else consume(item);
  }
}

export function isPromise(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | null | undefined)?.then === 'function';
}
