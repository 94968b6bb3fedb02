// Notices that a file on disk is no longer the one that was listed.
import { closeSync, fstatSync, openSync, readSync, type Stats } from 'node:fs';
import { open } from 'node:fs/promises';
import type { FileEntry, Sample } from '../../plan/splits';
import { changedWhileRead } from '../file-system';
import { callDisk } from './disk-calls';
import { isSampledWhole, matchesSample, SAMPLE_BYTES, sampledRanges, sampleOf } from './samples';

const sampleBuffer = Buffer.allocUnsafeSlow(SAMPLE_BYTES);

/**
 * The version includes the change time, because a program can set a file's modification time back, but not its change
 * time.
 */
export function versionOf({ ino, mtimeMs, ctimeMs }: Stats): string {
  return `${ino} ${mtimeMs} ${ctimeMs}`;
}

export function withLocalSamples(file: FileEntry): Promise<FileEntry> {
  return callDisk(
    () => sampledDirectly(file),
    () => sampledInPool(file),
  );
}

function sampledDirectly(file: FileEntry): FileEntry {
  const descriptor = openSync(file.path, 'r');
  try {
    const now = asOpened(file, fstatSync(descriptor));
    const samples = sampledRanges(now.size).map(([start, end]) => sampleOf(start, bytesAt(descriptor, start, end)));
    return { ...now, samples };
  } finally {
    closeSync(descriptor);
  }
}

async function sampledInPool(file: FileEntry): Promise<FileEntry> {
  const handle = await open(file.path, 'r');
  try {
    const now = asOpened(file, await handle.stat());
    const samples: Sample[] = [];
    for (const [start, end] of sampledRanges(now.size)) {
      const { buffer, bytesRead } = await handle.read(Buffer.allocUnsafe(end - start), 0, end - start, start);
      samples.push(sampleOf(start, buffer.subarray(0, bytesRead)));
    }
    return { ...now, samples };
  } finally {
    await handle.close();
  }
}

/** Refreshes the size and the version, so that they describe the same contents as the samples. */
function asOpened(file: FileEntry, stats: Stats): FileEntry {
  if (stats.size === file.size && versionOf(stats) === file.version) return file;
  // Another inode means that the folder was swapped while it was being listed. Files of two outputs must not be mixed.
  if (!file.version?.startsWith(`${stats.ino} `) && !isUntouched(file, stats)) throw changedWhileRead(file.path);
  return { ...file, size: stats.size, version: versionOf(stats) };
}

/**
 * Compares only size and modification time. Those survive a change of owner or mode, and a mount with unstable inode
 * numbers.
 */
function isUntouched({ size, version }: FileEntry, stats: Stats): boolean {
  return stats.size === size && String(stats.mtimeMs) === version?.split(' ')[1];
}

/** Throws unless the open file still has the bytes that were listed. More may have been added at its end. */
export function checkUnchanged(file: FileEntry, descriptor: number, sharesFiles: boolean): void {
  if (file.version === undefined || file.addedAs !== undefined) return;
  const stats = fstatSync(descriptor);
  if (stats.size === file.size && versionOf(stats) === file.version) return;
  const hasGrown = stats.size > file.size && file.version.startsWith(`${stats.ino} `);
  // An executor with a disk of its own may have a copy, which has its own inode and times.
  const mayBeSame = isUntouched(file, stats) || hasGrown || isSampledWhole(file) || !sharesFiles;
  const { samples = [] } = file;
  if (!mayBeSame || !samples.every((sample) => matchesSample(sample, bytesAt(descriptor, sample.start, sample.end))))
    throw changedWhileRead(file.path);
}

/** The bytes are valid only until the next call. */
function bytesAt(descriptor: number, start: number, end: number): Buffer {
  return sampleBuffer.subarray(0, readSync(descriptor, sampleBuffer, 0, end - start, start));
}
