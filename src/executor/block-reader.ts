// Gathers blocks for a task, in the order asked for, from this executor's store and from its peers.
import { messageOf } from '../core/errors';
import type { BlockAddress, Fetch } from '../rpc/messages';
import type { BlockStore } from '../storage/block-store';
import type { Peers } from './peers';
import type { Part, ReadFailure, ReadReply } from './thread-protocol';

/** The bytes that one reply carries to a thread. Files on this machine count nothing: the thread reads them itself. */
const REPLY_BYTES = 2 ** 20;

export interface BlockSources {
  /** This executor's own address. */
  readonly address: string;
  readonly store: BlockStore;
  readonly peers: Peers | undefined;
}

export class BlockReader {
  /** One request for each peer, all under way at once. Flow control bounds what each has in flight. */
  private readonly peers = new Map<string, { fetch: Fetch; served: number }>();
  private readonly parts: AsyncGenerator<Part, ReadFailure | undefined>;

  constructor(
    private readonly sources: BlockSources,
    blocks: readonly BlockAddress[],
    slice: number,
  ) {
    const wanted = new Map<string, string[]>();
    for (const { block, address } of blocks) {
      if (address !== sources.address) (wanted.get(address) ?? wanted.set(address, []).get(address))?.push(block);
    }
    for (const [address, names] of wanted) {
      const fetch = sources.peers?.fetch(address, names, slice, wanted.size);
      if (fetch) this.peers.set(address, { fetch, served: 0 });
    }
    this.parts = this.read(blocks, slice);
  }

  async next(): Promise<ReadReply> {
    const parts: Part[] = [];
    for (let bytes = 0; bytes < REPLY_BYTES;) {
      const { done, value } = await this.parts.next();
      if (done) return { parts, next: value ?? 'end' };
      parts.push(value);
      if (!('path' in value.extent) && !(value.extent.buffer instanceof SharedArrayBuffer))
        bytes += value.extent.length;
    }
    return { parts, next: 'more' };
  }

  close(): void {
    for (const { fetch } of this.peers.values()) fetch.cancel();
  }

  private async *read(blocks: readonly BlockAddress[], slice: number): AsyncGenerator<Part, ReadFailure | undefined> {
    for (const [index, { block, address }] of blocks.entries()) {
      const missing = { index, unreachable: false, why: `the executor at ${address} no longer has it` };
      const peer = this.peers.get(address);
      if (!peer) {
        const extents = this.sources.store.read(block, slice);
        if (!extents) return missing;
        for (const extent of extents) yield { index, extent };
        continue;
      }
      try {
        let left = (await peer.fetch.lengths())[peer.served++];
        if (left < 0) return missing;
        while (left > 0) {
          const extent = await peer.fetch.read(left);
          left -= extent.length;
          yield { index, extent };
        }
      } catch (error) {
        // A peer with a damaged file can't say which of the blocks it was, so all of its blocks are given up.
        return { index, unreachable: true, why: `the executor at ${address} failed: ${messageOf(error)}` };
      }
    }
    return undefined;
  }
}
