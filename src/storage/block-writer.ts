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
    // Twice, because a run is joined before it is written.
    if (long || !this.reservation.resize(this.pendingBytes * 2)) this.write(this.takeRun());
  }

  /** `toDisk` makes it a file however small it is. */
  finish(toDisk = false): Block {
    const small = !toDisk && !this.usedFile && this.pendingBytes <= MAX_BYTES_IN_MEMORY;
    const bytes = this.takeRun();
    const index = { slices: this.slices, offsets: Float64Array.from(this.offsets) };
    if (small) return { kind: 'memory', bytes, index };
    this.write(bytes);
    return { kind: 'file', path: this.path, index };
  }

  private write(run: Uint8Array): void {
    this.usedFile = true;
    appendToScratch(this.path, run);
  }

  private takeRun(): Uint8Array {
    const run = Buffer.allocUnsafeSlow(this.pendingBytes);
    const base = this.length;
    let filled = 0;
    for (let slice = 0; slice < this.slices; slice++) {
      for (const frame of this.pending[slice] ?? []) {
        run.set(frame, filled);
        filled += frame.length;
      }
      this.offsets.push(base + filled);
    }
    this.pending.fill(undefined);
    this.pendingBytes = 0;
    this.reservation.resize(0);
    return run;
  }
}
