// What the executors hold of each cached RDD.
import type { RddInfo } from '../../events/events';
import { prefixOf, rddPrefix } from '../../plan/block-names';

export interface CachedRdd {
  readonly info: RddInfo;
  readonly blocks: Map<string, { bytes: number; readonly holders: Set<string> }>;
}

export class CachedRdds {
  readonly byPrefix = new Map<string, CachedRdd>();

  expect(info: RddInfo): void {
    if (!this.byPrefix.has(rddPrefix(info.id))) this.byPrefix.set(rddPrefix(info.id), { info, blocks: new Map() });
  }

  store(block: string, executor: string, bytes: number | undefined): void {
    const blocks = this.byPrefix.get(prefixOf(block))?.blocks;
    const known = blocks?.get(block);
    blocks?.set(block, {
      bytes: bytes ?? known?.bytes ?? 0,
      holders: (known?.holders ?? new Set<string>()).add(executor),
    });
  }

  evict(block: string, executor: string): void {
    const blocks = this.byPrefix.get(prefixOf(block))?.blocks;
    const holders = blocks?.get(block)?.holders;
    if (holders?.delete(executor) && holders.size === 0) blocks?.delete(block);
  }

  evictAll(executor: string): void {
    for (const { blocks } of this.byPrefix.values()) for (const block of blocks.keys()) this.evict(block, executor);
  }

  bytesByExecutor(): Map<string, number> {
    const totals = new Map<string, number>();
    for (const { blocks } of this.byPrefix.values())
      for (const { bytes, holders } of blocks.values())
        for (const holder of holders) totals.set(holder, (totals.get(holder) ?? 0) + bytes);
    return totals;
  }
}
