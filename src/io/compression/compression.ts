// Reads gzip, zstd and bzip2, known by their first bytes, and writes gzip. All of them stream.
import { constants, crc32, deflateRawSync } from 'node:zlib';
import { ChertError, messageOf } from '../../core/errors';
import { HEAD_BYTES, type InputFile } from '../blocking/input-file';
import { inChunks, type Sink } from '../blocking/output-file';
import { bunzip } from './bzip2';
import { gunzipStream, gunzipWhole } from './gzip';
import { unzstd } from './zstd';

type Codec = 'gzip' | 'zstd' | 'bzip2';

/** In hexadecimal. A zstd file may open with a frame to skip. */
const SIGNATURES: readonly (readonly [RegExp, Codec])[] = [
  [/^1f8b/, 'gzip'],
  [/^(28b52ffd|5.2a4d18)/, 'zstd'],
  [/^425a683[1-9](314159265359|177245385090)/, 'bzip2'],
];

/** `head` is the start of a file. */
export function codecOf(head: Buffer): Codec | undefined {
  const start = head.toString('hex', 0, 10);
  return SIGNATURES.find(([signature]) => signature.test(start))?.[1];
}

/** Reads every member of a file that was joined from several. A cut, or a checksum that does not match, is an error. */
export function* decompressed(file: InputFile, codec: Codec): Generator<Buffer, void> {
  try {
    if (codec === 'zstd') yield* unzstd(file.path, file.bytes(0, Infinity));
    else if (codec === 'bzip2') yield* bunzip(file.bytes(0, Infinity));
    else yield* file.size <= HEAD_BYTES ? gunzipWhole(file.head()) : file.gunzipped();
  } catch (error) {
    throw error instanceof ChertError ? error : damaged(file.path, codec, error);
  }
}

/** For the I/O thread, which unpacks a large gzip file while the task works on what it has so far. */
export async function* gunzipped(path: string, bytes: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array, void> {
  try {
    yield* gunzipStream(bytes);
  } catch (error) {
    throw error instanceof ChertError ? error : damaged(path, 'gzip', error);
  }
}

export function damaged(path: string, codec: Codec, cause: unknown): ChertError {
  const message = `${path} is cut short or damaged (${codec}: ${messageOf(cause)}). Write or copy the file again.`;
  return new ChertError('BAD_INPUT', message, { cause });
}

/** Node's synchronous gzip would make a member of each chunk, and some readers stop after the first. So this makes one. */
export function gzipping(sink: Sink): { write: Sink; end: () => void } {
  let [checksum, length] = [0, 0];
  sink(Buffer.from('1f8b08000000000000ff', 'hex'));
  const { write, flush } = inChunks((chunk) => {
    checksum = crc32(chunk, checksum);
    length = (length + chunk.length) >>> 0;
    sink(deflateRawSync(chunk, { finishFlush: constants.Z_SYNC_FLUSH }));
  });
  const end = (): void => {
    flush();
    const trailer = Buffer.alloc(8);
    trailer.writeUInt32LE(checksum, 0);
    trailer.writeUInt32LE(length, 4);
    sink(Buffer.concat([deflateRawSync(''), trailer]));
  };
  return { write, end };
}
