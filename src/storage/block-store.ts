// The blocks that one executor holds: map outputs, and cached partitions under least-recently-used eviction.
import { join } from 'node:path';
import { type Block, type Extent, extentsOf, totalLength } from './blocks';
import { appendToScratch, removeScratch } from './scratch';

export interface StoreOptions {
  readonly folder: string;
  /** Small map outputs stay in memory up to this total. */
  readonly mapOutputBytes: number;
  readonly onEvicted: (name: string) => void;
}

interface Cached {
  readonly rdd: number;
  readonly block: Block;
  readonly bytes: number;
}

export class BlockStore {
  /** The most that cached partitions may take. */
  cacheLimit = 0;
  private readonly mapOutputs = new Map<string, Block>();
  private mapOutputBytes = 0;
  /** In order of use, oldest first. */
  private readonly cached = new Map<string, Cached>();
  /** Stored and reserved together. */
  private cacheBytes = 0;

  constructor(private readonly options: StoreOptions) {}

  has(name: string): boolean {
    return this.cached.has(name);
  }

  /** `undefined` if there is no such block. */
  read(name: string, slice: number): Extent[] | undefined {
    const entry = this.cached.get(name);
    if (entry && this.cached.delete(name)) this.cached.set(name, entry);
    const block = entry?.block ?? this.mapOutputs.get(name);
    return block && extentsOf(block, slice);
  }

  putMapOutput(name: string, block: Block): void {
    if (block.kind === 'memory' && this.mapOutputBytes + block.bytes.length > this.options.mapOutputBytes) {
      const path = join(this.options.folder, name);
      appendToScratch(path, block.bytes);
      block = { kind: 'file', path, index: block.index };
    }
    if (block.kind === 'memory') this.mapOutputBytes += block.bytes.length;
    this.mapOutputs.set(name, block);
  }

  /**
   * Makes room for a partition of `rdd` that is being computed. It never evicts that RDD's other partitions:
   * a scan of an RDD that doesn't fit would then evict each one just before it is needed.
   */
  reserve(rdd: number, bytes: number): boolean {
    let excess = this.cacheBytes + bytes - this.cacheLimit;
    const victims: string[] = [];
    for (const [name, entry] of this.cached) {
      if (excess <= 0) break;
      if (entry.rdd === rdd) continue;
      victims.push(name);
      excess -= entry.bytes;
    }
    if (excess > 0) return false;
    for (const name of victims) {
      this.remove(name);
      this.options.onEvicted(name);
    }
    this.cacheBytes += bytes;
    return true;
  }

  unreserve(bytes: number): void {
    this.cacheBytes -= bytes;
  }

  /** Turns reserved room into a stored block, and gives its size. */
  putCached(name: string, rdd: number, chunks: readonly Uint8Array[]): number {
    this.remove(name);
    const bytes = totalLength(chunks);
    this.cached.set(name, { rdd, block: { kind: 'shared', chunks }, bytes });
    return bytes;
  }

  removeAll(prefix: string): void {
    for (const name of [...this.mapOutputs.keys(), ...this.cached.keys()]) {
      if (name.startsWith(prefix)) this.remove(name);
    }
  }

  private remove(name: string): void {
    this.cacheBytes -= this.cached.get(name)?.bytes ?? 0;
    this.cached.delete(name);
    const block = this.mapOutputs.get(name);
    if (block?.kind === 'memory') this.mapOutputBytes -= block.bytes.length;
    if (block?.kind === 'file') removeScratch(block.path);
    this.mapOutputs.delete(name);
  }
}
