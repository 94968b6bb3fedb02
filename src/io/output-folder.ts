// Makes a job's output appear whole or not at all. Tasks write in a hidden folder beside it, which is then renamed.
import { randomBytes } from 'node:crypto';
import { rmSync } from 'node:fs';
import { mkdir, realpath, rename, writeFile } from 'node:fs/promises';
import { basename, dirname, join, sep } from 'node:path';
import { ChertError } from '../core/errors';
import { writeFailure } from './file-sink';
import { statIfPresent } from './list-files';
import { partName } from './part-name';

export class OutputFolder {
  private constructor(
    private readonly path: string,
    private readonly overwrite: boolean,
    /** Where tasks write, each attempt under a name of its own. */
    readonly staging: string,
  ) {}

  /** Throws if `path` is taken and may not be replaced. Says whether there is something to replace. */
  static async checkFree(path: string, overwrite: boolean): Promise<boolean> {
    const taken = (await statIfPresent(path)) !== undefined;
    if (!taken || overwrite) return taken;
    throw new ChertError('OUTPUT_EXISTS', `${path} already exists. Choose another path, or pass { overwrite: true }.`);
  }

  /** `inputs` are the files that the job reads, which an overwrite must not destroy. */
  static async create(path: string, overwrite: boolean, inputs: Iterable<string>): Promise<OutputFolder> {
    if (await OutputFolder.checkFree(path, overwrite)) await checkReplaceable(path, inputs);
    const staging = join(dirname(path), `.${basename(path).slice(0, 64)}.chert-${randomBytes(6).toString('hex')}`);
    try {
      await mkdir(join(staging, 'output'), { recursive: true });
    } catch (error) {
      throw writeFailure(path, error);
    }
    return new OutputFolder(path, overwrite, staging);
  }

  /** `files` names the winning attempt of each partition. */
  async commit(files: readonly string[]): Promise<void> {
    const [output, old] = [join(this.staging, 'output'), join(this.staging, 'old')];
    for (const [partition, file] of files.entries()) {
      await rename(join(this.staging, file), join(output, partName(partition)));
    }
    await writeFile(join(output, '_SUCCESS'), '');
    const replacing = await OutputFolder.checkFree(this.path, this.overwrite);
    if (replacing) await rename(this.path, old);
    try {
      await rename(output, this.path);
    } catch (error) {
      if (replacing) await rename(old, this.path);
      throw error;
    }
  }

  /** Removes what is left over, after a commit or in place of one. */
  discard(): void {
    rmSync(this.staging, { recursive: true, force: true, maxRetries: 3 });
  }
}

async function checkReplaceable(path: string, inputs: Iterable<string>): Promise<void> {
  const folder = join(await realpath(path), sep);
  const holds = async (inner: string): Promise<boolean> =>
    join(await realpath(inner).catch(() => inner), sep).startsWith(folder);
  const refuse = (what: string): ChertError =>
    new ChertError('OUTPUT_EXISTS', `Overwriting ${path} would destroy ${what}. Write to another folder.`);
  if (await holds(process.cwd())) throw refuse('the working directory');
  for (const input of inputs) if (await holds(input)) throw refuse(`${input}, which this job reads`);
}
