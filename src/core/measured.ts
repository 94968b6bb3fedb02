// Counts the bytes that pass through a stream.

export function* measured<T extends { readonly length: number }>(
  chunks: Iterable<T>,
  count: (bytes: number) => unknown,
): Generator<T, void> {
  for (const chunk of chunks) {
    count(chunk.length);
    yield chunk;
  }
}
