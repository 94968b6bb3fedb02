// Makes a job's output appear completely or not at all. Every task attempt writes a draft, and only the drafts of the
// accepted attempts are published.
import { ChertError } from '../../core/errors';
import type { ObjectStore, WritableFileSystem } from '../file-system';
import { writableSystemOf } from '../file-systems';
import { alreadyExists, type OutputFolder, type OutputRequest } from './output';
import { PublishedInPlace } from './published-in-place';
import { RenamedIntoPlace } from './renamed-into-place';
import { isAbandonedFirstWrite, marksIn } from './unfinished';
import { addressOf, childOf, systemOf } from '../paths';

/** Throws if the path exists and may not be replaced. Returns whether there is something to replace. */
export async function checkFree({ path, overwrite, stores }: OutputRequest): Promise<boolean> {
  const system = writableSystemOf(path, stores);
  if (/^\/?$/.test(addressOf(path).key))
    throw new ChertError('BAD_ARGUMENT', `${path} is the root of its store. Write to a folder within it.`);
  const found = await system.stat(path);
  if (!found) return false;
  if (!overwrite && (system.folders || !(await holdsOnlyLeftovers(system as ObjectStore, path))))
    throw alreadyExists(path);
  // An empty object is how some tools mark a folder.
  if (!system.folders && !found.isFolder && found.size > 0) {
    const message = `${path} is a file, and only a folder can be overwritten in S3. Remove it, or choose another path.`;
    throw new ChertError('OUTPUT_EXISTS', message);
  }
  return true;
}

/** `inputs` are the files that the job reads, which an overwrite must not destroy. */
export async function openOutput(request: OutputRequest, inputs: Iterable<string>): Promise<OutputFolder> {
  const system = writableSystemOf(request.path, request.stores);
  const replacing = await checkFree(request);
  if (replacing) await checkReplaceable(system, request.path, inputs);
  const { folders } = system;
  // A rename would replace a link itself, and leave its target with the old output.
  const path = (await folders?.followLink?.(request.path)) ?? request.path;
  const output = folders
    ? new RenamedIntoPlace(system, folders, { ...request, path })
    : new PublishedInPlace(system as ObjectStore, request, replacing);
  try {
    await output.open();
    return output;
  } catch (error) {
    await output.close().catch(() => undefined);
    throw error;
  }
}

async function holdsOnlyLeftovers(store: ObjectStore, path: string): Promise<boolean> {
  return (await marksIn(store, path)).length > 0 && isAbandonedFirstWrite(path, await store.listAll(path));
}

async function checkReplaceable(system: WritableFileSystem, path: string, inputs: Iterable<string>): Promise<void> {
  const folder = childOf(await system.canonical(path), '');
  const holds = async (inner: string): Promise<boolean> =>
    systemOf(inner) === systemOf(path) &&
    (childOf(inner, '').startsWith(childOf(path, '')) || childOf(await system.canonical(inner), '').startsWith(folder));
  const refuse = (what: string): ChertError =>
    new ChertError('OUTPUT_EXISTS', `Overwriting ${path} would destroy ${what}. Write to another folder.`);
  if (await holds(process.cwd())) throw refuse('the working directory');
  for (const input of new Set(inputs)) if (await holds(input)) throw refuse(`${input}, which this job reads`);
}
