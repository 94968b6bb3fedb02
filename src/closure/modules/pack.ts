// The compressed, versioned form in which compiled modules travel to another machine.
import { brotliCompressSync, brotliDecompressSync, constants } from 'node:zlib';
import { ChertError } from '../../core/errors';
import type { CompiledModules } from './compiled-module';

export interface Pack {
  readonly entry: string | undefined;
  readonly modules: CompiledModules;
}

const MAGIC = 'CHERTPACK';
const VERSION = 1;
/** Above 5, Brotli takes several times as long for a few percent. */
const QUALITY = 5;

export function encodePack(pack: Pack): Uint8Array {
  const body = brotliCompressSync(JSON.stringify(pack), { params: { [constants.BROTLI_PARAM_QUALITY]: QUALITY } });
  return Buffer.concat([Buffer.from(MAGIC), Buffer.of(VERSION), body]);
}

export function decodePack(bytes: Uint8Array): Pack {
  if (Buffer.from(bytes.subarray(0, MAGIC.length)).toString() !== MAGIC) {
    throw new ChertError('BAD_JOB_FILE', 'This is not a job that Chert packed. Submit it with `chert submit`.');
  }
  const version = bytes[MAGIC.length];
  if (version !== VERSION) {
    const message = `The job was packed in format ${version}, and this Chert reads format ${VERSION}. Use the same version of Chert to submit as in the image.`;
    throw new ChertError('BAD_JOB_FILE', message);
  }
  try {
    return JSON.parse(brotliDecompressSync(bytes.subarray(MAGIC.length + 1)).toString()) as Pack;
  } catch (cause) {
    throw new ChertError('BAD_JOB_FILE', 'The packed job is damaged or cut short. Submit it again.', { cause });
  }
}
