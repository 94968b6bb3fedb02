// Unpacks gzip, through all the members of a file that was joined from several.
//
// Tapes and block devices pad a member with zeros. Node takes those for the end, so another decoder starts after them.
import { createGunzip, gunzipSync, type Zlib } from 'node:zlib';

const OUTPUT_BYTES = 1 << 18;

function afterZeros<T extends Uint8Array>(bytes: T): T {
  const first = bytes.findIndex((byte) => byte !== 0);
  return bytes.subarray(first < 0 ? bytes.length : first) as T;
}

export function* gunzipWhole(bytes: Buffer): Generator<Buffer, void> {
  while (bytes.length > 0) {
    const { buffer, engine } = gunzipSync(bytes, { info: true }) as unknown as { buffer: Buffer; engine: Zlib };
    yield buffer;
    bytes = afterZeros(bytes.subarray(engine.bytesWritten));
  }
}

export async function* gunzipStream(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array, void> {
  const source = chunks[Symbol.asyncIterator]();
  /** What has been fetched, and no decoder has used. */
  let rest: Uint8Array = new Uint8Array(0);
  const hasMore = async (): Promise<boolean> => {
    while (rest.length === 0) {
      const next = await source.next();
      if (next.done) return false;
      rest = next.value;
    }
    return true;
  };

  /** Writes a chunk at a time, so that it knows what is left of the one in which the decoder stops. */
  async function feed(decoder: ReturnType<typeof createGunzip>): Promise<void> {
    // After an error, a write never calls back.
    let wake = (): void => undefined;
    decoder.once('close', () => wake());
    while ((await hasMore()) && !decoder.destroyed) {
      const before = decoder.bytesWritten;
      await new Promise<void>((resolve) => {
        wake = resolve;
        decoder.write(rest, () => resolve());
      });
      rest = rest.subarray(decoder.bytesWritten - before);
      if (rest.length > 0) return;
    }
    decoder.end();
  }

  try {
    while (await hasMore()) {
      if ((rest = afterZeros(rest)).length === 0) continue;
      const decoder = createGunzip({ chunkSize: OUTPUT_BYTES });
      const fed = feed(decoder).catch((error: Error) => void decoder.destroy(error));
      yield* decoder as AsyncIterable<Buffer>;
      await fed;
    }
  } finally {
    await source.return?.();
  }
}
