// Makes many requests to a store, a few at a time.

const WIDTH = 16;

/**
 * Returns the results in the order of `items`. After a failure it starts no more work, and waits for the work in
 * progress before it rejects.
 */
export async function inParallel<T, R>(items: readonly T[], work: (item: T) => Promise<R>): Promise<R[]> {
  const results = new Array<R>(items.length);
  const errors: unknown[] = [];
  let next = 0;
  const lane = async (): Promise<void> => {
    try {
      for (let index; errors.length === 0 && (index = next++) < items.length;)
        results[index] = await work(items[index]);
    } catch (error) {
      errors.push(error);
    }
  };
  await Promise.all(Array.from({ length: Math.min(WIDTH, items.length) }, lane));
  if (errors.length > 0) throw errors[0];
  return results;
}
