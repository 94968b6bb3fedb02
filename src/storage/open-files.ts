// Keeps map outputs open from one reduce task to the next. In a wide shuffle each task reads a few bytes of every file,
// and opening the file costs several times as much as the read.
import { closeSync, readFileSync } from 'node:fs';
import { type FileExtent, openBlockFile, readFully } from './blocks';

const MAX_OPEN = 4096;
/** What macOS allows a process at least. Only Linux says what the limit is. */
const ASSUMED_LIMIT = 256;
/** The rest of the process's limit is left to sockets and to the user's code. */
const SHARE_OF_LIMIT = 1 / 4;

function processLimit(): number {
  try {
    return Number(/^Max open files +(\d+)/m.exec(readFileSync('/proc/self/limits', 'utf8'))?.[1] ?? ASSUMED_LIMIT);
  } catch {
    return ASSUMED_LIMIT;
  }
}

export class OpenFiles {
  private readonly descriptors = new Map<string, number>();
  private limit: number | undefined;

  /** `threads` is how many of these the process has. */
  constructor(private readonly threads: number) {}

  /** Once it is full it keeps the files that it has, since tasks go through all the files in the same order. */
  read(extent: FileExtent): Uint8Array {
    const { descriptors } = this;
    this.limit ??= Math.min(MAX_OPEN, (processLimit() * SHARE_OF_LIMIT) / this.threads);
    let file = descriptors.get(extent.path);
    const kept = file !== undefined || descriptors.size < this.limit;
    if (file === undefined) {
      file = openBlockFile(extent.path);
      if (kept) descriptors.set(extent.path, file);
    }
    try {
      const bytes = Buffer.allocUnsafe(extent.length);
      readFully(file, bytes, extent, 0);
      return bytes;
    } finally {
      if (!kept) closeSync(file);
    }
  }

  /** A removed file keeps its room on the disk for as long as it is open. */
  closeAll(): void {
    for (const file of this.descriptors.values()) closeSync(file);
    this.descriptors.clear();
  }
}
