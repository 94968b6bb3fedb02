// The set-up messages that every thread of an executor must receive, in order. An entry can be replaced or withdrawn,
// so the log stays short.
import type { Setup } from './thread-protocol';

export class SetupLog {
  /** The number of the latest entry. */
  version = 0;
  private readonly entries = new Map<string, { readonly version: number; readonly setup: Setup }>();

  /** Appends an entry, and removes any earlier entry with the same key. */
  put(key: string, setup: Setup): void {
    this.entries.delete(key);
    this.entries.set(key, { version: ++this.version, setup });
  }

  remove(key: string): void {
    this.entries.delete(key);
  }

  since(version: number): Setup[] {
    if (version === this.version) return [];
    return [...this.entries.values()].flatMap((entry) => (entry.version > version ? entry.setup : []));
  }
}
