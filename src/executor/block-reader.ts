// Gathers blocks for a task, in the order asked for, from this executor's store and from its peers.
import { messageOf } from '../core/errors';
import type { BlockAddress, Fetch } from '../rpc/messages';
import type { BlockStore } from '../storage/block-store';
import type { Extent } from '../storage/blocks';
import { type Parcel, ParcelWriter } from './parcel';
import type { Peers } from './peers';
import type { ReadReply } from './thread-protocol';

/**
 * The bytes that one reply carries to a thread. Local files don't count towards it, because the thread reads them
 * itself.
 */
const REPLY_BYTES = 2 ** 20;

/** A shuffle's slice is sent along with the task, before the task asks for it, if it is within both of these limits. */
const PREFETCH_LIMITS = { blocks: 32, bytes: 2 ** 14 };

export interface BlockSources {
  /** This executor's own address. */
  readonly address: string;
  readonly store: BlockStore;
  readonly peers: Peers | undefined;
}

/** One request to one peer. */
interface Download {
  readonly fetch: Fetch;
  lengths?: readonly number[];
  /** The number of blocks whose reading has begun. `left` is the number of bytes still to come of the latest one. */
  begun: number;
  left: number;
  unread: Uint8Array;
}

export class BlockReader {
  /** One download for each peer. They all run at once, and flow control limits the bytes that each has in flight. */
  private readonly downloads = new Map<string, Download>();
  /** The index of the block that is being read. */
  private index = 0;

  constructor(
    private readonly sources: BlockSources,
    private readonly blocks: readonly BlockAddress[],
    private readonly slice: number,
  ) {
    const wanted = new Map<string, string[]>();
    for (const { block, address } of blocks) {
      if (address !== sources.address) (wanted.get(address) ?? wanted.set(address, []).get(address))?.push(block);
    }
    for (const [address, names] of wanted) {
      const fetch = sources.peers?.fetch(address, names, slice, wanted.size);
      if (fetch) this.downloads.set(address, { fetch, begun: 0, left: 0, unread: new Uint8Array(0) });
    }
  }

  async next(): Promise<ReadReply> {
    const parcel = new ParcelWriter();
    const reply = (next: ReadReply['next']): ReadReply => ({ parcel: parcel.finish(), next });
    while (this.index < this.blocks.length) {
      if (parcel.length >= REPLY_BYTES) return reply('more');
      const { index } = this;
      const { block, address } = this.blocks[index];
      const download = this.downloads.get(address);
      try {
        // Await only when necessary, because a shuffle may have thousands of blocks of a few bytes each.
        if (download && !isReady(download)) await refill(download);
      } catch (error) {
        // A peer with a damaged file can't say which block it was, so all its blocks are treated as lost.
        return reply({ index, unreachable: true, why: `the executor at ${address} failed: ${messageOf(error)}` });
      }
      const extents = download ? take(download) : this.sources.store.read(block, this.slice);
      if (!extents) return reply({ index, unreachable: false, why: `the executor at ${address} no longer has it` });
      for (const extent of extents) parcel.add(index, extent);
      if (!download || download.left === 0) this.index++;
    }
    return reply('end');
  }

  close(): void {
    for (const { fetch } of this.downloads.values()) fetch.cancel();
  }
}

/** Reads one slice of every block at once, if the blocks are few, small and all on this executor. */
export function prefetchLocal(
  sources: BlockSources,
  blocks: readonly BlockAddress[],
  slice: number,
): Parcel | undefined {
  if (blocks.length > PREFETCH_LIMITS.blocks) return undefined;
  const parcel = new ParcelWriter();
  for (const [index, { block, address }] of blocks.entries()) {
    const extents = address === sources.address ? sources.store.read(block, slice) : undefined;
    for (const extent of extents ?? []) parcel.add(index, extent);
    if (!extents || parcel.length > PREFETCH_LIMITS.bytes) return undefined;
  }
  return parcel.finish();
}

function isReady({ lengths, begun, left, unread }: Download): boolean {
  return lengths !== undefined && (unread.length > 0 || (left === 0 && lengths[begun] <= 0));
}

async function refill(download: Download): Promise<void> {
  download.lengths ??= await download.fetch.lengths();
  if (!isReady(download)) download.unread = await download.fetch.read(Infinity);
}

/** Takes the bytes of the current block that have arrived. Returns `undefined` if the peer does not have the block. */
function take(download: Download): Extent[] | undefined {
  if (download.left === 0) download.left = (download.lengths as readonly number[])[download.begun++];
  if (download.left < 0) return undefined;
  const bytes = download.unread.subarray(0, download.left);
  download.unread = download.unread.subarray(bytes.length);
  download.left -= bytes.length;
  return bytes.length > 0 ? [bytes] : [];
}
