// A partition in motion. Operators are synchronous generators that pull batches from the one before.
import type { Batch } from '../../codec/batch';

/**
 * Asks the task to await something before it pulls again. Operators pass a wait on untouched,
 * so one implementation of each serves synchronous and asynchronous user code.
 */
export interface Wait {
  readonly kind: 'wait';
  readonly until: Promise<void>;
}

export type Stream = Iterable<Batch | Wait>;

/** `yield* awaited(x)` is to an operator what `await x` is to an async function. */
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

/** Hands each batch to `consume`. */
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
