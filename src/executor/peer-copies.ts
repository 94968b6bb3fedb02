// Copies blocks to this executor: broadcasts, replicas of cached partitions, and the blocks of a peer that is being
// decommissioned.
import { messageOf } from '../core/errors';
import { createLogger } from '../core/log';
import { broadcastName } from '../plan/block-names';
import type { BlockAddress, BroadcastMessage, ExecutorMessage, Fetch, Replicate } from '../rpc/messages';
import type { BlockStore } from '../storage/block-store';
import { type Block, fileBlock, WHOLE_BLOCK } from '../storage/blocks';
import { appendToScratch, removeScratch } from '../storage/scratch';
import type { Peers } from './peers';
import type { BroadcastReply } from './thread-protocol';

const log = createLogger('executor');

/** About how many copies run at once when a peer is decommissioned. Together they get one task's fetch buffer. */
const COPIES_AT_ONCE = 4;

interface BroadcastDownload {
  readonly done: Promise<BroadcastReply>;
  finish(reply: BroadcastReply): void;
  bytes?: Uint8Array;
}

export class PeerCopies {
  /** The broadcasts being downloaded, by id. A broadcast is requested once, however many tasks want it. */
  private readonly downloads = new Map<number, BroadcastDownload>();
  /** The blocks being copied. Dropping a block removes it from this set, so that it is discarded when it arrives. */
  private readonly wanted = new Set<string>();

  constructor(
    private readonly store: BlockStore,
    private readonly peers: Peers | undefined,
    private readonly report: (message: ExecutorMessage) => void,
  ) {}

  async broadcast(id: number): Promise<BroadcastReply> {
    const [bytes] = (this.store.read(broadcastName(id), 0) ?? []) as Uint8Array[];
    if (bytes) return { bytes };
    let download = this.downloads.get(id);
    if (!download) {
      let finish!: BroadcastDownload['finish'];
      const done = new Promise<BroadcastReply>((resolve) => (finish = resolve));
      this.downloads.set(id, (download = { done, finish }));
      this.wanted.add(broadcastName(id));
      this.report({ kind: 'wantBroadcast', id, offset: 0 });
    }
    return download.done;
  }

  /** Handles the driver's answer to a request for a broadcast: a refusal, a peer to fetch from, or one piece of it. */
  async receiveBroadcast({ id, refusal, address, length, offset, piece }: BroadcastMessage): Promise<void> {
    const download = this.downloads.get(id);
    if (!download) return;
    const block = broadcastName(id);
    if (refusal === '' && address !== '') {
      download.bytes = await this.fetch(address, block, intoMemory);
      if (!download.bytes) return this.report({ kind: 'wantBroadcast', id, offset: 0 });
    } else if (refusal === '') {
      const whole = piece.length === length && piece.buffer instanceof SharedArrayBuffer;
      download.bytes ??= whole ? piece : new Uint8Array(new SharedArrayBuffer(length));
      if (!whole) download.bytes.set(piece, offset);
      if (offset + piece.length < length)
        return this.report({ kind: 'wantBroadcast', id, offset: offset + piece.length });
    }
    this.downloads.delete(id);
    const bytes = refusal === '' ? download.bytes : undefined;
    download.finish(bytes ? { bytes } : { refusal });
    const keep = this.wanted.delete(block) && bytes;
    if (keep) this.store.put(block, { kind: 'shared', chunks: [keep] });
    this.report(
      keep ? { kind: 'stored', block, copies: 1, rdd: 0, useMemory: true, useDisk: false } : { kind: 'evicted', block },
    );
  }

  async replicate(request: Replicate): Promise<void> {
    const { block: name, address, rdd, useMemory, useDisk } = request;
    this.wanted.add(name);
    let reserved = 0;
    const path = this.store.newPath();
    const block = await this.fetch(address, name, async (fetch, length): Promise<Block | undefined> => {
      if (useMemory && this.store.reserve(rdd, length)) {
        reserved = length;
        return { kind: 'shared', chunks: [await intoMemory(fetch, length)] };
      }
      return useDisk ? intoFile(fetch, length, path) : undefined;
    });
    const keep = this.wanted.delete(name) && block && !this.store.has(name);
    if (keep) reserved -= this.store.putCached(name, block, request);
    else removeScratch(path);
    this.store.unreserve(reserved);
    if (keep) this.report({ ...request, kind: 'stored', copies: 1 });
  }

  /** Takes over a block from a peer that is being decommissioned. It always goes to disk, so that it evicts nothing. */
  async adopt({ block: name, address }: BlockAddress): Promise<void> {
    this.wanted.add(name);
    const path = this.store.newPath();
    const block = await this.fetch(address, name, (fetch) => unpackInto(fetch, path), WHOLE_BLOCK);
    const keep = this.wanted.delete(name) && block && !this.store.has(name);
    if (keep) this.store.put(name, block);
    else removeScratch(path);
    this.report({ kind: 'adopted', block: name, arrived: this.store.has(name) });
  }

  drop(prefix: string): void {
    for (const name of this.wanted) if (name.startsWith(prefix)) this.wanted.delete(name);
  }

  /** Returns `undefined` if the peer fails or does not have the block. */
  private async fetch<T>(
    address: string,
    block: string,
    read: (fetch: Fetch, length: number) => Promise<T>,
    slice = 0,
  ): Promise<T | undefined> {
    const fetch = (this.peers as Peers).fetch(address, [block], slice, COPIES_AT_ONCE);
    try {
      const [length] = await fetch.lengths();
      return length < 0 ? undefined : await read(fetch, length);
    } catch (error) {
      log.info(`Can't copy ${block} from ${address}: ${messageOf(error)}`);
      return undefined;
    } finally {
      fetch.cancel();
    }
  }
}

async function intoMemory(fetch: Fetch, length: number): Promise<Uint8Array> {
  const bytes = new Uint8Array(new SharedArrayBuffer(length));
  for (let filled = 0; filled < length;) {
    const piece = await fetch.read(length - filled);
    bytes.set(piece, filled);
    filled += piece.length;
  }
  return bytes;
}

async function intoFile(fetch: Fetch, length: number, path: string): Promise<Block> {
  for (let left = length; left > 0;) {
    const piece = await fetch.read(left);
    appendToScratch(path, [piece]);
    left -= piece.length;
  }
  return fileBlock(path, length);
}

async function unpackInto(fetch: Fetch, path: string): Promise<Block> {
  const doubles = async (count: number): Promise<Float64Array> =>
    new Float64Array((await intoMemory(fetch, count * 8)).slice().buffer);
  const [slices, count] = await doubles(2);
  const offsets = await doubles(count);
  await intoFile(fetch, offsets[count - 1], path);
  return { kind: 'file', path, index: { slices, offsets } };
}
