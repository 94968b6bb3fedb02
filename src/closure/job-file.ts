// Runs a job's file in this process, from where it is or from a pack. Nothing is written to disk.
import { realpathSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { ChertError } from '../core/errors';
import type { CompiledModules } from './modules/compiled-module';
import { compileModules } from './modules/compiler';
import { addCompiled, configureLoader, importModule } from './modules/loader';
import { decodePack, encodePack } from './modules/pack';
import { isObject } from './reflect/values';

const JOB_EXTENSION = /\.([cm]?[jt]s|[jt]sx)$/;

/** Resolves to the job's exports when its top level has finished. */
export async function runJobFile(file: string): Promise<Record<string, unknown>> {
  const entry = findJobFile(file);

  return run(entry, await compileModules([entry], 'local'));
}

/** The job with its local modules and npm packages. */
export async function packJobFile(file: string): Promise<Uint8Array> {
  const entry = findJobFile(file);

  return encodePack({ entry, modules: await compileModules([entry], 'portable') });
}

/** The modules run from memory under the paths that they had when packed, so the folder stays empty. */
export async function runPackedJob(pack: Uint8Array, _folder: string): Promise<Record<string, unknown>> {
  const { entry, modules } = decodePack(pack);
  if (entry === undefined || !Object.hasOwn(modules, entry)) {
    throw new ChertError('BAD_JOB_FILE', 'This pack holds modules but no job. Submit the job with `chert submit`.');
  }
  return run(entry, modules);
}

async function run(entry: string, modules: CompiledModules): Promise<Record<string, unknown>> {
  process.setSourceMapsEnabled(true);
  configureLoader({ role: 'driver', entry, compiles: true });
  addCompiled(modules);
  const exports = await importModule(entry);
  return (isObject(exports) ? exports : {}) as Record<string, unknown>;
}

function findJobFile(file: string): string {
  const path = resolve(file);
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats) throw new ChertError('BAD_JOB_FILE', `There is no job file at ${path}. Check the path.`);
  if (stats.isDirectory()) throw new ChertError('BAD_JOB_FILE', `${path} is a folder. Name the job's file in it.`);
  if (!JOB_EXTENSION.test(path)) {
    const message = `${path} is not a job: its name must end in .ts, .mts, .cts, .js, .mjs or .cjs.`;
    throw new ChertError('BAD_JOB_FILE', message);
  }
  return realpathSync(path);
}
