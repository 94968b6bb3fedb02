// The bundle that `chert submit` sends to a driver pod, and how it is split into ConfigMaps.
import { ChertError } from '../../core/errors';
import { MAX_BUNDLE_BYTES } from '../../kubernetes/limits';
import { bundlePartKey } from '../../kubernetes/pod-contract';
import type { ConfigMap } from '../../kubernetes/resources';

export interface Bundle {
  /** The job with its modules and packages. */
  readonly pack: Uint8Array;
  /** The original path of the job's file, for `process.argv[1]`. */
  readonly file: string;
  /** From `--class`. */
  readonly exportName?: string;
  /** From `--files`, by the name under which the job finds each. */
  readonly files: ReadonlyMap<string, Uint8Array>;
}

/** An encoded bundle is this header as one line of JSON, followed by the pack and the files. */
interface Header {
  readonly format: number;
  readonly file: string;
  readonly exportName?: string;
  readonly packBytes: number;
  readonly files: [name: string, bytes: number][];
}

const FORMAT = 1;

/** Just under a ConfigMap's limit of 1 MiB. */
export const PART_BYTES = 1_000_000;
/**
 * The part size for `--dry-run`. `kubectl apply` copies an object, in base 64, into an annotation of at most 256 KiB.
 */
export const APPLIED_PART_BYTES = 190_000;

export function encodeBundle({ pack, file, exportName, files }: Bundle): Buffer {
  const header: Header = {
    format: FORMAT,
    file,
    exportName,
    packBytes: pack.length,
    files: [...files].map(([name, { length }]) => [name, length]),
  };
  const bytes = Buffer.concat([Buffer.from(`${JSON.stringify(header)}\n`), pack, ...files.values()]);
  if (bytes.length > MAX_BUNDLE_BYTES) throw tooLarge('this one, with its packages and --files, takes', bytes.length);
  return bytes;
}

export function tooLarge(what: string, bytes: number): ChertError {
  return new ChertError(
    'LIMIT_EXCEEDED',
    `A submitted job may take ${MAX_BUNDLE_BYTES / 2 ** 20} MiB, and ${what} ${(bytes / 2 ** 20).toFixed(1)} MiB. ` +
      'Read large files from storage, or build them into an image and name it with --image.',
  );
}

export function decodeBundle(bytes: Buffer): Bundle {
  let offset = bytes.indexOf('\n') + 1;
  const { format, file, exportName, packBytes, files } = JSON.parse(bytes.toString('utf8', 0, offset)) as Header;
  if (format !== FORMAT) {
    throw new ChertError(
      'BAD_JOB_FILE',
      "The job was submitted by a newer Chert than the image's. Use the same version of both.",
    );
  }
  const take = (length: number): Buffer => bytes.subarray(offset, (offset += length));
  return {
    file,
    exportName,
    pack: take(packBytes),
    files: new Map(files.map(([name, length]) => [name, take(length)])),
  };
}

/** Splits a bundle into the ConfigMaps NAME-0, NAME-1 and so on, which `main.configMap` refers to by name and count. */
export function cutIntoConfigMaps(
  bytes: Buffer,
  { name, namespace }: { name: string; namespace?: string },
  partBytes: number,
): ConfigMap[] {
  return Array.from({ length: Math.ceil(bytes.length / partBytes) }, (_, index) => ({
    apiVersion: 'v1',
    kind: 'ConfigMap',
    metadata: { name: `${name}-${index}`, namespace },
    immutable: true,
    binaryData: { [bundlePartKey(index)]: bytes.toString('base64', index * partBytes, (index + 1) * partBytes) },
  }));
}
