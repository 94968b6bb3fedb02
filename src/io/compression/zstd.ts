// Unpacks zstd. A file is a series of frames (RFC 8878), and each goes to a decoder of its own.
//
// The frames are told apart here because Node's decoder stops after the first, and does not notice one that is cut short.
import * as zlib from 'node:zlib';
import { ChertError } from '../../core/errors';
import { MIB } from '../../core/settings/values';
import { BytePuller } from './byte-puller';
import { NODE_ZSTD } from './zstd-node';
import { WASM_ZSTD, type ZstdEngine } from './zstd-wasm';

const FRAME_MAGIC = 0xfd2fb528;
/** Of a frame that holds no data. Its last four bits may be anything. */
const SKIPPABLE_MAGIC = 0x184d2a50;
/** Flags in the first byte after the magic number. */
const [SINGLE_SEGMENT, HAS_CHECKSUM] = [0x20, 0x04];
const RUN_BLOCK = 1;

interface FrameHeader {
  readonly bytes: Buffer;
  /** How far back the frame may refer, which is how much the decoder must keep in memory. */
  readonly windowBytes: number;
  readonly isSingleSegment: boolean;
  readonly hasChecksum: boolean;
}

/** Each chunk is good until the next is asked for. `path` names the file in messages. */
export function* unzstd(
  path: string,
  chunks: Iterable<Buffer>,
  engine = NODE_ZSTD ?? WASM_ZSTD,
): Generator<Buffer, void> {
  const input = new BytePuller(chunks);
  try {
    while (input.hasMore()) {
      const magic = input.take(4);
      if (magic.readUInt32LE() === FRAME_MAGIC) yield* unpackFrame(path, input, readHeader(path, input, magic), engine);
      else if (magic.readUInt32LE() >>> 4 === SKIPPABLE_MAGIC >>> 4) skip(input, input.take(4).readUInt32LE());
      else throw new Error('what follows a frame is not a frame');
    }
  } finally {
    input.close();
  }
}

const { zstdDecompressSync } = zlib as { zstdDecompressSync?: (bytes: Buffer, options: object) => Buffer };

/** For a Parquet page, whose unpacked `size` is known. It is nearly always one frame, which Node unpacks in one call. */
export function unzstdPage(path: string, bytes: Buffer, size: number): Buffer {
  const firstFrame = zstdDecompressSync?.(bytes, { chunkSize: Math.max(size + 1, 64) });
  if (firstFrame?.length === size) return firstFrame;
  const page = Buffer.allocUnsafeSlow(size);
  let length = 0;
  for (const chunk of unzstd(path, [bytes])) {
    if (length + chunk.length > size) throw new Error('a page has the wrong length');
    length += chunk.copy(page, length);
  }
  return page.subarray(0, length);
}

function skip(input: BytePuller, length: number): void {
  const pieces = input.pieces(length);
  while (!pieces.next().done);
}

function readHeader(path: string, input: BytePuller, magic: Buffer): FrameHeader {
  const flags = input.readByte();
  const isSingleSegment = (flags & SINGLE_SEGMENT) !== 0;
  const window = input.take(isSingleSegment ? 0 : 1);
  const dictionary = input.take([0, 1, 2, 4][flags & 3]);
  const size = input.take([isSingleSegment ? 1 : 0, 2, 4, 8][flags >> 6]);
  if (dictionary.some((byte) => byte !== 0)) {
    const message = `${path} was compressed with a zstd dictionary, which Chert doesn't have. Unpack it with zstd -d -D DICTIONARY.`;
    throw new ChertError('BAD_INPUT', message);
  }
  return {
    bytes: Buffer.concat([magic, Buffer.of(flags), window, dictionary, size]),
    windowBytes: isSingleSegment
      ? size.reduceRight((sum, byte) => sum * 256 + byte, 0)
      : 2 ** (10 + (window[0] >> 3)) * (1 + (window[0] & 7) / 8),
    isSingleSegment,
    hasChecksum: (flags & HAS_CHECKSUM) !== 0,
  };
}

function* unpackFrame(
  path: string,
  input: BytePuller,
  header: FrameHeader,
  engine: ZstdEngine,
): Generator<Buffer, void> {
  const { maxWindowBytes } = engine;
  // `zstd --long=31` asks for a window of 2 GB however little it packs. A smaller one serves until it is full.
  const isNarrowed = header.windowBytes > maxWindowBytes;
  if (isNarrowed && header.isSingleSegment) throw windowTooLarge(path, header, engine);
  if (isNarrowed) header.bytes[5] = (Math.log2(maxWindowBytes) - 10) << 3;
  const decoder = engine.open(Math.min(header.windowBytes, maxWindowBytes));
  try {
    let length = 0;
    for (const piece of framePieces(input, header)) {
      for (const chunk of decoder.push(piece)) {
        length += chunk.length;
        if (isNarrowed && length > maxWindowBytes) throw windowTooLarge(path, header, engine);
        yield chunk;
      }
    }
  } finally {
    decoder.close();
  }
}

function* framePieces(input: BytePuller, { bytes, hasChecksum }: FrameHeader): Generator<Buffer, void> {
  yield bytes;
  for (let isLast = false; !isLast;) {
    const blockHeader = input.take(3);
    const fields = blockHeader.readUIntLE(0, 3);
    isLast = (fields & 1) === 1;
    yield blockHeader;
    yield* input.pieces(((fields >> 1) & 3) === RUN_BLOCK ? 1 : fields >> 3);
  }
  if (hasChecksum) yield input.take(4);
}

function windowTooLarge(path: string, { windowBytes }: FrameHeader, { maxWindowBytes }: ZstdEngine): ChertError {
  return new ChertError(
    'BAD_INPUT',
    `${path} needs a zstd window of ${Math.ceil(windowBytes / MIB)} MB, and Chert's is at most ${maxWindowBytes / MIB} MB on this version of Node. ` +
      'Node 22.15 and later have 2048 MB. Or compress it again without --long: zstd -dc --long=31 FILE | zstd -o NEW.',
  );
}
