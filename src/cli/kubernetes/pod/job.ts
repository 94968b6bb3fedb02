// The process in a driver pod that runs the user's code, as `chert submit` would on a laptop.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runJobFile, runPackedJob } from '../../../closure/job-file';
import { createLogger } from '../../../core/log';
import { resolveSettings, setSubmitted } from '../../../core/settings/settings';
import { hasStoppedItsContext } from '../../../driver/providers/kubernetes/cluster-mode';
import { CODE_FOLDER, type DriverLaunch, SCRATCH_FOLDER } from '../../../kubernetes/pod-contract';
import { runJob } from '../../run-job';
import { fetchCode } from './fetch-code';

const log = createLogger('driver');
const JOB_FOLDER = join(SCRATCH_FOLDER, 'job');
const LINGER_SECONDS = 10;
/** The resources that don't count as work: timers, and the standard streams' pipes. */
const IDLE_RESOURCES = new Set(['Timeout', 'Immediate', 'PipeWrap']);

export async function runJobInPod({ main = {}, args, conf }: DriverLaunch): Promise<void> {
  const code = await fetchCode(main, CODE_FOLDER, JOB_FOLDER);
  // The image is read-only, so move to a writable folder. A job that is in the image stays put, because it may need the
  // files beside it.
  if (main.path === undefined) process.chdir(JOB_FOLDER);

  const files = code.kind === 'bundle' ? [...code.bundle.files] : [];
  for (const [name, bytes] of files) writeFileSync(join(JOB_FOLDER, name), bytes);
  setSubmitted({
    defaults: conf,
    overrides: { 'chert.master': 'k8s' },
    files: files.map(([name]) => join(JOB_FOLDER, name)),
  });
  // Resolve the settings now, so that a bad one is reported before any of the job has run.
  resolveSettings();

  if (code.kind === 'file') {
    await runJob({ file: code.file, args, exportName: undefined, load: () => runJobFile(code.file) });
  } else {
    const { pack, file, exportName } = code.bundle;
    await runJob({ file, args, exportName, load: () => runPackedJob(pack, JOB_FOLDER) });
  }
  exitIfOnlyTimersRemain();
}

/**
 * On a laptop, someone would press Ctrl-C. In a pod, a forgotten `setInterval` would hold the job's resources for ever.
 */
function exitIfOnlyTimersRemain(): void {
  let seconds = 0;
  setInterval(() => {
    const idle = hasStoppedItsContext() && process.getActiveResourcesInfo().every((kind) => IDLE_RESOURCES.has(kind));
    seconds = idle ? seconds + 1 : 0;
    if (seconds < LINGER_SECONDS) return;
    log.warn(`The job has stopped its Context and has had only timers for ${LINGER_SECONDS} s, so it ends here.`);
    process.stdout.write('', () => process.exit());
  }, 1000).unref();
}
