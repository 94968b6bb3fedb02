// Node's own zstd decoder, which it has from version 22.15.
//
// Its streams are asynchronous and a task is not, so this drives a stream's handle as `zstdDecompressSync` does.
import type { Transform } from 'node:stream';
import * as zlib from 'node:zlib';
import type { FrameDecoder, ZstdEngine } from './zstd-wasm';

type Region = [bytes: Buffer, offset: number, length: number];

interface ZstdStream extends Transform {
  readonly _handle?: { writeSync?(flush: number, ...regions: [...input: Region, ...output: Region]): void };
  /** After each write: the room that is left for output, and the input that is left. */
  readonly _writeState?: Uint32Array;
  close(): void;
}

const { createZstdDecompress } = zlib as { createZstdDecompress?: (options: object) => ZstdStream };
/** ZSTD_d_windowLogMax, and the most that it may be. */
const [WINDOW_LOG_PARAMETER, MAX_WINDOW_LOG] = [100, 31];
const OUTPUT_BYTES = 1 << 17;

/** `undefined` if Node has no zstd, or if its streams no longer have such a handle. */
export const NODE_ZSTD: ZstdEngine | undefined = canDriveStreams()
  ? { maxWindowBytes: 2 ** MAX_WINDOW_LOG, open }
  : undefined;

function canDriveStreams(): boolean {
  const stream = createZstdDecompress?.({});
  const isDrivable = stream?._handle?.writeSync !== undefined && stream._writeState?.length === 2;
  stream?.close();
  return isDrivable;
}

function open(): FrameDecoder {
  const stream = createZstdDecompress?.({ params: { [WINDOW_LOG_PARAMETER]: MAX_WINDOW_LOG } }) as Required<ZstdStream>;
  stream.on('error', () => undefined); // It is thrown below.
  const output = Buffer.allocUnsafeSlow(OUTPUT_BYTES);
  return {
    *push(bytes) {
      for (let [room, left] = [0, bytes.length]; room === 0 || left > 0;) {
        stream._handle.writeSync?.(0, bytes, bytes.length - left, left, output, 0, OUTPUT_BYTES);
        if (stream.errored) throw stream.errored;
        [room, left] = stream._writeState;
        if (room < OUTPUT_BYTES) yield output.subarray(0, OUTPUT_BYTES - room);
      }
    },
    close: () => stream.close(),
  };
}
