// Turns what was given to `chert submit` into a ChertJob and the ConfigMaps that carry its code.
import { readFileSync, statSync } from 'node:fs';
import { basename, parse, resolve } from 'node:path';
import { packJobFile } from '../../closure/job-file';
import { ChertError } from '../../core/errors';
import { RESOURCE_SETTINGS } from '../../core/settings/kubernetes';
import type { Conf, Settings, Submitted } from '../../core/settings/settings';
import { type JobDraft, toName, toUniqueName } from '../../kubernetes/chert-job';
import { MAX_BUNDLE_BYTES, MAX_NAME_LENGTH } from '../../kubernetes/limits';
import { type ConfigMap, JOB_TYPE } from '../../kubernetes/resources';
import { specFromSettings } from '../../kubernetes/spec-from-settings';
import type { SubmitFlags } from '../submit-flags';
import { APPLIED_PART_BYTES, cutIntoConfigMaps, encodeBundle, PART_BYTES, tooLarge } from './bundle';

export interface Submission {
  readonly file: string;
  readonly args: readonly string[];
  readonly flags: SubmitFlags;
  readonly submitted: Submitted;
  readonly settings: Settings;
  readonly server: string | undefined;
}

const SUPERVISED_RETRIES = 6;

export async function buildManifests({
  file,
  args,
  flags,
  submitted,
  settings,
}: Submission): Promise<{ job: JobDraft; parts: ConfigMap[] }> {
  const name = flags.name === undefined ? toUniqueName(parse(file).name) : nameFrom(flags.name);
  const namespace = settings['kubernetes.namespace'];
  const resources = specFromSettings(settings);
  const bundle = encodeBundle({
    file: resolve(file),
    files: readFiles(submitted.files),
    exportName: flags.class,
    pack: await packJobFile(file),
  });
  // The ConfigMaps get a unique name. With the job's own name, a job could mount the code of the job that it replaces.
  const codeName = toUniqueName(name);
  const parts = cutIntoConfigMaps(
    bundle,
    { name: codeName, namespace },
    flags.dryRun ? APPLIED_PART_BYTES : PART_BYTES,
  );
  const spec = {
    main: { configMap: { name: codeName, parts: parts.length } },
    args: args.length > 0 ? [...args] : undefined,
    conf: confForDriver(submitted.defaults),
    ...resources,
    backoffLimit: flags.supervise ? SUPERVISED_RETRIES : undefined,
    // Set on the job, so that the limit holds even if this process is killed or doesn't wait.
    activeDeadlineSeconds: flags.timeout && Math.ceil(flags.timeout / 1000),
  };
  return { job: { ...JOB_TYPE, metadata: { name, namespace }, spec }, parts };
}

/** A valid name is kept as it is. Other names, which Spark would allow, are converted to valid ones. */
function nameFrom(given: string): string {
  if (given.length > MAX_NAME_LENGTH) {
    throw new ChertError('BAD_SETTING', `--name has ${given.length} characters. Shorten it to ${MAX_NAME_LENGTH}.`);
  }
  if (!/[a-z0-9]/i.test(given)) throw new ChertError('BAD_SETTING', '--name needs a letter from a to z, or a digit.');
  return /^[a-z0-9]+((-+|\.)[a-z0-9]+)*$/.test(given) ? given : toName(given);
}

function readFiles(paths: readonly string[]): Map<string, Uint8Array> {
  const files = new Map<string, Uint8Array>();
  let bytes = 0;
  for (const path of new Set(paths)) {
    const stats = statSync(path);
    if (!stats.isFile())
      throw new ChertError('BAD_SETTING', `--files names ${path}, which is not a file. List the files in it.`);
    if (files.has(basename(path)))
      throw new ChertError('BAD_SETTING', `--files names two files called ${basename(path)}. Rename one.`);
    if ((bytes += stats.size) > MAX_BUNDLE_BYTES) throw tooLarge('its --files take at least', bytes);
    files.set(basename(path), readFileSync(path));
  }
  return files;
}

/** Leaves out the settings that have been turned into fields of the ChertJob. */
function confForDriver(conf: Conf): Record<string, string> | undefined {
  const inSpec = new Set(['master', 'executor.memory', ...Object.keys(RESOURCE_SETTINGS)]);
  const kept = Object.entries(conf).filter(([name]) => !inSpec.has(name.replace(/^(chert|spark)\./, '')));
  return kept.length > 0 ? Object.fromEntries(kept.map(([name, value]) => [name, String(value)])) : undefined;
}
