// What the two ways of committing an output folder have in common.
import { ChertError } from '../../core/errors';
import type { Destination } from '../../plan/formats';
import type { Stores } from '../../plan/stores';
import { type Draft, draftOf, type WritableFileSystem } from '../file-system';
import { SUCCESS } from './part-name';
import { childOf } from '../paths';

export interface OutputFolder {
  readonly destination: Destination;
  commit(winners: readonly Draft[]): Promise<void>;
  /** Removes temporary files. Call it whether or not there was a commit. */
  close(): Promise<void>;
}

export interface OutputRequest {
  readonly path: string;
  readonly overwrite: boolean;
  readonly stores: Stores;
}

export async function markSuccess(system: WritableFileSystem, folder: string, scratch: string): Promise<void> {
  await system.publish(await draftOf(system, childOf(folder, SUCCESS), scratch));
}

export function alreadyExists(path: string): ChertError {
  return new ChertError('OUTPUT_EXISTS', `${path} already exists. Choose another path, or pass { overwrite: true }.`);
}

export function lostToAnother(path: string): ChertError {
  return new ChertError('OUTPUT_EXISTS', `Another job wrote to ${path} while this one ran. Give each its own folder.`);
}
