// Runs a function on the driver and on every task thread.
import { notesOf } from '../closure/capture-notes';
import { sourceOf } from '../closure/reflect/values';
import { withoutRecording } from '../closure/setup/probes';
import { setupTexts } from '../closure/state/writes';
import { type Class, type ClassRules, registerClass } from '../codec/rebuilding';
import type { Engine } from '../driver/engine';
import type { Call } from './arguments';

/** `fn` is captured before it runs on the driver, so that the threads see its variables as they were before that run. */
export function runEverywhere<A extends unknown[]>(
  call: Call,
  engine: Engine,
  fn: (...args: A) => unknown,
  ...args: A
): Promise<void> {
  const closure = call.ship(fn, ...args);
  const texts = [fn, ...notesOf(closure).functions].map(sourceOf);
  for (const text of texts) setupTexts.add(text);
  return engine.runOnEveryThread(
    closure,
    call.site,
    withoutRecording(texts, () => fn(...args)),
  );
}

export function registerClassEverywhere(
  call: Call,
  engine: Engine,
  type: Class,
  rules: ClassRules<object, unknown>,
): void {
  if (typeof type !== 'function' || !(type as Class).prototype) call.refuse('type', type, 'a class');
  const { toData, fromData, toKey } = call.options(rules, ['toData', 'fromData', 'toKey']) as unknown as Record<
    string,
    unknown
  >;
  call.syncFunction('toData', toData);
  call.syncFunction('fromData', fromData);
  if (toKey !== undefined) call.syncFunction('toKey', toKey);
  // If the rules can't be sent, the next job fails for the same reason and reports it.
  runEverywhere(call, engine, registerClass, type, rules).catch(() => {});
}
