// A map keyed by partition number, stored in an array. Tasks run roughly in partition order, so look-ups stay in the
// processor's cache however large the stage is.

export class ByPartition<T> {
  size = 0;
  private cells: (T | undefined)[] = [];

  get(partition: number): T | undefined {
    return this.cells[partition];
  }

  has(partition: number): boolean {
    return this.cells[partition] !== undefined;
  }

  set(partition: number, value: T): void {
    if (!this.has(partition)) this.size++;
    this.cells[partition] = value;
  }

  delete(partition: number): boolean {
    if (!this.has(partition)) return false;
    this.cells[partition] = undefined;
    this.size--;
    return true;
  }

  clear(): void {
    this.cells = [];
    this.size = 0;
  }

  values(): T[] {
    return this.cells.filter((value) => value !== undefined);
  }

  *[Symbol.iterator](): Generator<[number, T], void> {
    for (let partition = 0; partition < this.cells.length; partition++) {
      const value = this.cells[partition];
      if (value !== undefined) yield [partition, value];
    }
  }
}
