// Which executors hold each cached block. It is a hint: a task that finds a block gone computes it again.

export class CacheDirectory {
  private readonly holders = new Map<string, Set<string>>();

  holdersOf(block: string): string[] {
    return [...(this.holders.get(block) ?? [])];
  }

  allHolders(): string[] {
    return [...this.holders.values()].flatMap((holders) => [...holders]);
  }

  blocksOn(executor: string): string[] {
    return [...this.holders].flatMap(([block, holders]) => (holders.has(executor) ? block : []));
  }

  /** The executors that hold the first of `blocks` that is cached anywhere. */
  preferredFor(blocks: readonly string[]): string[] {
    const block = blocks.find((name) => this.holders.has(name));
    return block === undefined ? [] : this.holdersOf(block);
  }

  add(block: string, executor: string): void {
    this.holders.set(block, (this.holders.get(block) ?? new Set<string>()).add(executor));
  }

  remove(block: string, executor: string): void {
    const holders = this.holders.get(block);
    if (holders?.delete(executor) && holders.size === 0) this.holders.delete(block);
  }

  removeExecutor(executor: string): void {
    for (const block of this.holders.keys()) this.remove(block, executor);
  }

  removeAll(prefix: string): void {
    for (const block of this.holders.keys()) if (block.startsWith(prefix)) this.holders.delete(block);
  }
}
