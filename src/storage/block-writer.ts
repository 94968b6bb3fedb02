// Sorts frames by slice into one block: in memory while it is small, and one file with an index once it is not.
import { extendChecksum } from '../codec/frames';
import type { Block } from './blocks';
import type { MemoryAccount, Reservation } from './memory-account';
import { appendToScratch } from './scratch';

const MAX_BYTES_IN_MEMORY = 1 << 18;
/** A run is long enough when its pieces are worth a read each. */
const RUN_BYTES_PER_SLICE = 1 << 18;
const MAX_RUN_BYTES = 1 << 25;

export class BlockWriter {
  /** Of all frames so far, in order. Two attempts that write the same records in the same order agree on it. */
  checksum = 0;
  usedFile = false;
  private readonly pending: (Uint8Array[] | undefined)[];
  private pendingBytes = 0;
  private readonly offsets = [0];
  private readonly reservation: Reservation;

  constructor(
    private readonly slices: number,
    private readonly path: string,
    memory: MemoryAccount,
    /** Called at each frame, since a spill writes for long and reads no batch meanwhile. */
    private readonly checkAlive?: () => void,
  ) {
    this.pending = new Array<undefined>(slices);
    this.reservation = memory.reserve();
  }

  /** Without the frames that still wait for their run. */
  get length(): number {
    return this.offsets[this.offsets.length - 1];
  }

  append(slice: number, frame: Uint8Array): void {
    this.checkAlive?.();
    (this.pending[slice] ??= []).push(frame);
    this.pendingBytes += frame.length;
    this.checksum = extendChecksum((this.checksum ^ slice) >>> 0, frame);
    const long = this.pendingBytes > Math.min(this.slices * RUN_BYTES_PER_SLICE, MAX_RUN_BYTES);
    // Twice, for the frames of the run before, which have yet to be collected.
    if (long || !this.reservation.resize(this.pendingBytes * 2)) this.write(this.takeRun());
  }

  /** `toDisk` makes it a file however small it is. */
  finish(toDisk = false): Block {
    const small = !toDisk && !this.usedFile && this.pendingBytes <= MAX_BYTES_IN_MEMORY;
    const frames = this.takeRun();
    const index = { slices: this.slices, offsets: Float64Array.from(this.offsets) };
    if (small) return { kind: 'memory', bytes: joined(frames, this.length), index };
    this.write(frames);
    return { kind: 'file', path: this.path, index };
  }

  private write(run: readonly Uint8Array[]): void {
    this.usedFile = true;
    appendToScratch(this.path, run);
  }

  private takeRun(): Uint8Array[] {
    const run: Uint8Array[] = [];
    let end = this.length;
    for (let slice = 0; slice < this.slices; slice++) {
      for (const frame of this.pending[slice] ?? []) {
        run.push(frame);
        end += frame.length;
      }
      this.offsets.push(end);
    }
    this.pending.fill(undefined);
    this.pendingBytes = 0;
    this.reservation.resize(0);
    return run;
  }
}

/** In a buffer of its own, since posting it to the main thread copies all of that. */
function joined(frames: readonly Uint8Array[], length: number): Uint8Array {
  const bytes = Buffer.allocUnsafeSlow(length);
  frames.reduce((filled, frame) => (bytes.set(frame, filled), filled + frame.length), 0);
  return bytes;
}
