// Reads gzip, zstd and bzip2, known by their first bytes, and writes gzip. All of them stream.
import { constants, crc32, deflateRawSync, gunzipSync } from 'node:zlib';
import { ChertError, messageOf } from '../core/errors';
import { bufferOf, HEAD_BYTES, type InputFile } from './blocking/input-file';
import { inChunks, type Sink } from './blocking/output-file';
import { library } from './libraries';

type Codec = 'gzip' | 'zstd' | 'bzip2';

/** In hexadecimal. A zstd file may open with a frame to skip. */
const SIGNATURES: readonly (readonly [RegExp, Codec])[] = [
  [/^1f8b/, 'gzip'],
  [/^(28b52ffd|5.2a4d18)/, 'zstd'],
  [/^425a683[1-9](314159265359|177245385090)/, 'bzip2'],
];
/** Small, since all that one piece unpacks to is held at once. */
const ZSTD_PIECE_BYTES = 1 << 10;

export function codecOf(file: InputFile): Codec | undefined {
  const head = file.head().toString('hex', 0, 10);
  return SIGNATURES.find(([signature]) => signature.test(head))?.[1];
}

/** Reads every member of a file that was joined from several. A file that is cut short is an error. */
export function* decompressed(file: InputFile, codec: Codec): Generator<Buffer, void> {
  try {
    if (codec === 'zstd') yield* unzstd(file.bytes(0, Infinity));
    else if (codec === 'bzip2') yield* bunzip(file.bytes(0, Infinity));
    else yield* file.size <= HEAD_BYTES ? [gunzipSync(file.head())] : file.gunzipped();
  } catch (error) {
    throw error instanceof ChertError ? error : damaged(file.path, codec, error);
  }
}

export function damaged(path: string, codec: Codec, cause: unknown): ChertError {
  const message = `${path} is cut short or damaged (${codec}: ${messageOf(cause)}). Write or copy the file again.`;
  return new ChertError('BAD_INPUT', message, { cause });
}

function* unzstd(chunks: Iterable<Buffer>): Generator<Buffer, void> {
  const blocks: Buffer[] = [];
  const stream = new (library<typeof import('fzstd')>('fzstd').Decompress)((block) => blocks.push(bufferOf(block)));
  // The decoder checks for a cut only in the piece that it is told is the last, so one is always held back.
  let held = new Uint8Array(0);
  for (const chunk of chunks) {
    for (let at = 0; at < chunk.length; at += ZSTD_PIECE_BYTES) {
      stream.push(held);
      held = new Uint8Array(chunk.subarray(at, at + ZSTD_PIECE_BYTES));
      yield* blocks.splice(0);
    }
  }
  stream.push(held, true);
  yield* blocks;
}

/** The steps of seek-bzip's `decode`, which can't pause between blocks. Its version is pinned for them. */
interface Bunzip {
  readonly reader: { read(bits: number): number };
  readonly streamCRC: number;
  _init_block(): boolean;
  _read_bunzip(): void;
}

function* bunzip(chunks: Iterable<Buffer>): Generator<Buffer, void> {
  const Decoder = library<new (input: object, output: object) => Bunzip>('seek-bzip');
  const [input, output] = [new BytePuller(chunks[Symbol.iterator]()), new ByteCollector()];
  try {
    while (input.hasMore()) {
      const member = new Decoder(input, output);
      while (member._init_block()) {
        member._read_bunzip();
        yield output.take();
      }
      if (member.reader.read(32) >>> 0 !== member.streamCRC >>> 0) throw new Error('a checksum does not match');
    }
  } finally {
    input.chunks.return?.();
  }
}

class BytePuller {
  private chunk: Buffer = Buffer.alloc(0);
  private at = 0;

  constructor(readonly chunks: Iterator<Buffer>) {}

  hasMore(): boolean {
    while (this.at === this.chunk.length) {
      const next = this.chunks.next();
      if (next.done) return false;
      [this.chunk, this.at] = [next.value, 0];
    }
    return true;
  }

  readByte(): number {
    if (!this.hasMore()) throw new Error('unexpected end of file');
    return this.chunk[this.at++];
  }

  read(into: Buffer, offset: number, length: number): number {
    for (let i = 0; i < length; i++) into[offset + i] = this.readByte();
    return length;
  }
}

class ByteCollector {
  private bytes = Buffer.allocUnsafeSlow(1 << 20);
  private length = 0;

  writeByte(byte: number): void {
    if (this.length === this.bytes.length) this.bytes = Buffer.concat([this.bytes], this.length * 2);
    this.bytes[this.length++] = byte;
  }

  take(): Buffer {
    const taken = this.bytes.subarray(0, this.length);
    this.length = 0;
    return taken;
  }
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
