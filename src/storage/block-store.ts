// The blocks that one executor holds: map outputs, broadcasts, and cached partitions under least-recently-used eviction.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf } from '../core/errors';
import { createLogger } from '../core/log';
import { type Block, type Extent, extentsOf, fileBlock, totalLength } from './blocks';
import { appendToScratch, removeScratch } from './scratch';

const log = createLogger('storage');

export interface StoreOptions {
  readonly folder: string;
  /** Small map outputs stay in memory up to this total. */
  readonly mapOutputBytes: number;
  readonly onEvicted: (name: string) => void;
}

export interface Evictable {
  readonly rdd: number;
  readonly useDisk: boolean;
}

export class BlockStore {
  /** The most that cached partitions may take. */
  cacheLimit = 0;
  private readonly blocks = new Map<string, Block>();
  private mapOutputBytes = 0;
  /** The cached partitions that are in memory, in order of use, oldest first. */
  private readonly evictable = new Map<string, Evictable & { readonly bytes: number }>();
  /** Stored and reserved together. */
  private cacheBytes = 0;
  private files = 0;

  constructor(private readonly options: StoreOptions) {}

  has(name: string): boolean {
    return this.blocks.has(name);
  }

  /** `undefined` if there is no such block. */
  read(name: string, slice: number): Extent[] | undefined {
    const entry = this.evictable.get(name);
    if (entry && this.evictable.delete(name)) this.evictable.set(name, entry);
    const block = this.blocks.get(name);
    return block && extentsOf(block, slice);
  }

  /** A path for a new block's file. */
  newPath(): string {
    return join(this.options.folder, `block-${this.files++}`);
  }

  /** Stores a block that is never evicted. */
  put(name: string, block: Block): void {
    if (block.kind === 'memory' && this.mapOutputBytes + block.bytes.length > this.options.mapOutputBytes) {
      const path = this.newPath();
      appendToScratch(path, [block.bytes]);
      block = { kind: 'file', path, index: block.index };
    }
    if (block.kind === 'memory') this.mapOutputBytes += block.bytes.length;
    this.remove(name);
    this.blocks.set(name, block);
  }

  /**
   * Makes room for a partition of `rdd` that is being computed. It never evicts that RDD's other partitions:
   * a scan of an RDD that doesn't fit would then evict each one just before it is needed.
   */
  reserve(rdd: number, bytes: number): boolean {
    let excess = this.cacheBytes + bytes - this.cacheLimit;
    const victims: [string, Evictable][] = [];
    for (const [name, entry] of this.evictable) {
      if (excess <= 0) break;
      if (entry.rdd === rdd) continue;
      victims.push([name, entry]);
      excess -= entry.bytes;
    }
    if (excess > 0) return false;
    for (const [name, { useDisk }] of victims) this.evict(name, useDisk);
    this.cacheBytes += bytes;
    return true;
  }

  /** Frees about this much for tasks, from the least recently used partitions. Says whether there were any. */
  evictCache(bytes: number): boolean {
    const before = this.cacheBytes;
    for (const [name, { useDisk }] of this.evictable) if (before - this.cacheBytes < bytes) this.evict(name, useDisk);
    return this.cacheBytes < before;
  }

  unreserve(bytes: number): void {
    this.cacheBytes -= bytes;
  }

  /** Stores a cached partition. One in memory takes over room that was reserved: the result is how much. */
  putCached(name: string, block: Block, { rdd, useDisk }: Evictable): number {
    // Two tasks computed it at once, and the first may still be reading its file, which must then outlive the name.
    const earlier = this.blocks.get(name);
    if (earlier?.kind === 'file') this.blocks.set(`${name}.${this.files++}`, earlier).delete(name);
    this.put(name, block);
    if (block.kind !== 'shared') return 0;
    const bytes = totalLength(block.chunks);
    this.evictable.set(name, { rdd, useDisk, bytes });
    return bytes;
  }

  /** Removes the files of a task that could not clean up, but for those that have become blocks. */
  sweep(filePrefix: string): void {
    const { folder } = this.options;
    const inUse = new Set([...this.blocks.values()].map((block) => block.kind === 'file' && block.path));
    const paths = readdirSync(folder).flatMap((name) => (name.startsWith(filePrefix) ? join(folder, name) : []));
    for (const path of paths) if (!inUse.has(path)) removeScratch(path);
  }

  removeAll(prefix: string): void {
    for (const name of this.blocks.keys()) if (name.startsWith(prefix)) this.remove(name);
  }

  remove(name: string): void {
    this.cacheBytes -= this.evictable.get(name)?.bytes ?? 0;
    this.evictable.delete(name);
    const block = this.blocks.get(name);
    if (block?.kind === 'memory') this.mapOutputBytes -= block.bytes.length;
    if (block?.kind === 'file') removeScratch(block.path);
    this.blocks.delete(name);
  }

  private evict(name: string, toDisk: boolean): void {
    const chunks = this.read(name, 0) as Uint8Array[];
    this.remove(name);
    if (!toDisk || !this.writeOut(name, chunks)) this.options.onEvicted(name);
  }

  private writeOut(name: string, chunks: readonly Uint8Array[]): boolean {
    const path = this.newPath();
    try {
      appendToScratch(path, chunks);
      this.blocks.set(name, fileBlock(path, totalLength(chunks)));
      return true;
    } catch (error) {
      log.warn(`${name} is dropped from the cache. ${messageOf(error)}`);
      removeScratch(path);
      return false;
    }
  }
}
