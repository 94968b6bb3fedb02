// Scratch files under `chert.local.dir`.
import {
  closeSync,
  mkdirSync,
  mkdtempSync,
  openSync,
  readdirSync,
  readlinkSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { hostname, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { crc32 } from 'node:zlib';
import { ChertError, codeOf, messageOf } from '../core/errors';

const STAGING_BYTES = 1 << 19;

function failure(path: string, error: unknown): ChertError {
  const full = codeOf(error) === 'ENOSPC' || codeOf(error) === 'EDQUOT';
  const cause = full ? 'the disk is full' : messageOf(error);
  const message = `Can't write ${path}: ${cause}. Set chert.local.dir to a writable folder with more room.`;
  return new ChertError('STORAGE_FAILED', message, { cause: error });
}

/** Small pieces are joined in here, and not in a buffer of their size, whose pages would each be a fault. */
let staging: Buffer | undefined;

export function appendToScratch(path: string, pieces: Iterable<Uint8Array>): void {
  let file: number | undefined;
  try {
    file = openSync(path, 'a');
    staging ??= Buffer.allocUnsafeSlow(STAGING_BYTES);
    let filled = 0;
    for (const piece of pieces) {
      if (filled + piece.length > STAGING_BYTES) {
        writeFileSync(file, staging.subarray(0, filled));
        filled = 0;
      }
      if (piece.length > STAGING_BYTES) writeFileSync(file, piece);
      else staging.set(piece, (filled += piece.length) - piece.length);
    }
    writeFileSync(file, staging.subarray(0, filled));
  } catch (error) {
    throw failure(path, error);
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

export function removeScratch(path: string): void {
  rmSync(path, { recursive: true, force: true, maxRetries: 3 });
}

/** Makes a folder that only this user can read, and removes those that killed processes left beside it. */
export function createScratchFolder(localDir: string | undefined): string {
  const parent = resolve(localDir ?? tmpdir());
  const prefix = `chert-${processTableId()}-`;
  try {
    mkdirSync(parent, { recursive: true });
    for (const name of readdirSync(parent)) {
      if (name.startsWith(prefix) && isGone(parseInt(name.slice(prefix.length)))) sweep(join(parent, name));
    }
    return mkdtempSync(join(parent, `${prefix}${process.pid}-`));
  } catch (error) {
    throw failure(parent, error);
  }
}

/** A process id means something only on one machine and in one container, and the folder may be shared beyond both. */
function processTableId(): string {
  let namespace = '';
  try {
    namespace = readlinkSync('/proc/self/ns/pid');
  } catch {
    // Only Linux has namespaces.
  }
  return crc32(hostname() + namespace).toString(36);
}

function isGone(pid: number): boolean {
  try {
    return !process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === 'ESRCH';
  }
}

function sweep(path: string): void {
  try {
    removeScratch(path);
  } catch {
    // It belongs to another user.
  }
}

/** Moves it aside first, so that a task thread which is still running can't add to it. */
export function removeScratchFolder(folder: string): void {
  const aside = `${folder}-gone`;
  try {
    renameSync(folder, aside);
  } catch {
    // Its executor has moved it already.
  }
  removeScratch(aside);
}
