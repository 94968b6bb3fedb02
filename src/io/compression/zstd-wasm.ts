// The reference zstd decoder, compiled to WebAssembly, for versions of Node that have none of their own.
//
// The zstddec package holds the compiled code. Its own wrapper starts asynchronously and ignores the decoder's errors, so
// Chert calls the code directly. The package's version is pinned for that.
import { readFileSync } from 'node:fs';
import { MIB } from '../../core/settings/values';
import { libraryPath } from '../packages';

/** Unpacks one frame, and throws if the frame is damaged or its checksum does not match. */
export interface FrameDecoder {
  /** Each chunk is good until the next is asked for. */
  push(bytes: Buffer): Iterable<Buffer>;
  close(): void;
}

export interface ZstdEngine {
  /** A power of two. */
  readonly maxWindowBytes: number;
  open(windowBytes: number): FrameDecoder;
}

interface Zstd {
  readonly memory: { readonly buffer: ArrayBuffer };
  malloc(bytes: number): number;
  free(pointer: number): void;
  ZSTD_createDCtx(): number;
  ZSTD_freeDCtx(context: number): void;
  ZSTD_decompressStream(context: number, output: number, input: number): number;
}

/** Node's types leave it out. */
declare const WebAssembly: {
  Module: new (code: Buffer) => object;
  Instance: new (module: object, imports: object) => { exports: Zstd };
};

/** The most that zstd allows with 32-bit addresses, and the limit that a new context has. */
const [MAX_WINDOW_BYTES, DEFAULT_WINDOW_LIMIT] = [2 ** 30, 2 ** 27 + 1];
/** WebAssembly never gives memory back, so a larger window gets an instance that is dropped with it. */
const MAX_SHARED_WINDOW_BYTES = 8 * MIB;
const BUFFER_BYTES = 1 << 17;
/** zstd describes a buffer with three words: its address, its size, and how far it has got in it. */
const [DESCRIPTOR_BYTES, POSITION_OFFSET] = [12, 8];
/** By their codes in zstd_errors.h. */
const FAULTS: Partial<Record<number, string>> = {
  22: 'a checksum does not match',
  64: 'there is no memory for its window',
};

let compiled: object | undefined;
let shared: Zstd | undefined;

export const WASM_ZSTD: ZstdEngine = {
  maxWindowBytes: MAX_WINDOW_BYTES,
  open: (windowBytes) =>
    new WasmDecoder(windowBytes > MAX_SHARED_WINDOW_BYTES ? instantiate() : (shared ??= instantiate()), windowBytes),
};

function instantiate(): Zstd {
  if (!compiled) {
    const [, code = ''] = /const wasm = "([^"]+)"/.exec(readFileSync(libraryPath('zstddec/stream'), 'latin1')) ?? [];
    compiled = new WebAssembly.Module(Buffer.from(code, 'base64'));
  }
  return new WebAssembly.Instance(compiled, { env: { emscripten_notify_memory_growth: () => undefined } }).exports;
}

class WasmDecoder implements FrameDecoder {
  private readonly context: number;
  /** The addresses of two descriptors. Each is followed by its buffer. */
  private readonly input: number;
  private readonly output: number;
  private view = Buffer.alloc(0);

  constructor(
    private readonly zstd: Zstd,
    windowBytes: number,
  ) {
    this.context = zstd.ZSTD_createDCtx();
    this.input = zstd.malloc(DESCRIPTOR_BYTES + BUFFER_BYTES);
    this.output = zstd.malloc(DESCRIPTOR_BYTES + BUFFER_BYTES);
    if (windowBytes >= DEFAULT_WINDOW_LIMIT) this.liftWindowLimit();
  }

  *push(bytes: Buffer): Generator<Buffer, void> {
    const { zstd, input, output } = this;
    for (let at = 0; at < bytes.length; at += BUFFER_BYTES) {
      const length = bytes.copy(this.memory, input + DESCRIPTOR_BYTES, at, at + BUFFER_BYTES);
      this.describe(input, length);
      for (let isDue = true; isDue;) {
        this.describe(output, BUFFER_BYTES);
        const result = zstd.ZSTD_decompressStream(this.context, output, input);
        if (result < 0) throw new Error(FAULTS[-result] ?? 'a block is not valid');
        const made = this.memory.readUInt32LE(output + POSITION_OFFSET);
        isDue = result > 0 && (made === BUFFER_BYTES || this.memory.readUInt32LE(input + POSITION_OFFSET) < length);
        // A copy, as another decoder may make the memory grow, which empties every view of it.
        if (made > 0) yield Buffer.copyBytesFrom(this.memory, output + DESCRIPTOR_BYTES, made);
      }
    }
  }

  close(): void {
    this.zstd.ZSTD_freeDCtx(this.context);
    this.zstd.free(this.input);
    this.zstd.free(this.output);
  }

  private get memory(): Buffer {
    if (this.view.length === 0) this.view = Buffer.from(this.zstd.memory.buffer);
    return this.view;
  }

  private describe(descriptor: number, size: number): void {
    this.memory.writeUInt32LE(descriptor + DESCRIPTOR_BYTES, descriptor);
    this.memory.writeUInt32LE(size, descriptor + 4);
    this.memory.writeUInt32LE(0, descriptor + POSITION_OFFSET);
  }

  /** The build leaves out the function that sets the limit. In a new instance, it is the one word with that value. */
  private liftWindowLimit(): void {
    const words = new Uint32Array(this.zstd.memory.buffer, this.context);
    words[words.indexOf(DEFAULT_WINDOW_LIMIT)] = MAX_WINDOW_BYTES;
  }
}
