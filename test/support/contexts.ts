// Contexts that are stopped when their tests end.
import { Context } from 'chert';

/** One Context for the enclosing `describe`. */
export function sharedContext(master, conf = {}) {
  let context;
  afterAll(() => context?.stop());
  return () => (context ??= new Context({ master, conf }));
}

export async function withContext(master, conf, use) {
  const sc = new Context({ master, conf });
  try {
    return await use(sc);
  } finally {
    await sc.stop();
  }
}

/** So little memory that a few thousand records spill. */
export const SPILLING = { 'chert.executor.memory': '512m', 'chert.shuffle.memoryFraction': '0.0002' };
