// Follows a job until it ends: copies each attempt's log, and reports why the job is waiting or has failed.
import { messageOf } from '../../core/errors';
import type { KubeApi } from '../../kubernetes/api-client';
import { type ChertJob, isFinished } from '../../kubernetes/chert-job';
import { JobWatch } from './job-watch';
import { DriverLog, type Output } from './driver-log';

const NO_OPERATOR_AFTER_MS = 10_000;

/** Resolves to the job's exit code. */
export async function followJob(api: KubeApi, job: ChertJob, output: Output): Promise<number> {
  const { name, namespace } = job.metadata;
  const say = (text: string): void => void output.stderr.write(`chert: ${text}\n`);
  const watch = new JobWatch(api, job);
  const hasEnded = (): boolean => watch.deleted || isFinished(watch.status);

  let lastReason: string | undefined;
  watch.subscribe(() => {
    const { reason, message } = watch.status;
    if (hasEnded() || reason === undefined || reason === lastReason) return;
    lastReason = reason;
    if (reason !== 'Starting' && reason !== 'Running') say(`${name}: ${message}`);
  });
  const noOperatorTimer = setTimeout(() => {
    if (lastReason === undefined)
      say(`No operator has taken up ${name} yet. Check that one runs, and watches the namespace ${namespace}.`);
  }, NO_OPERATOR_AFTER_MS);

  for (let followed: string | undefined; ;) {
    await watch.until(() => hasEnded() || watch.status.driverPod !== followed);
    const pod = watch.status.driverPod;
    if (pod === undefined || pod === followed) break;
    followed = pod;
    // A failure to read the log is only reported, because this command's exit code must reflect the job's outcome.
    await new DriverLog(api, { namespace, name: pod }, output)
      .follow(watch.until(() => !watch.isDrivenBy(pod)))
      .catch((error) => say(`The log of ${pod} can't be read: ${messageOf(error)}`));
  }
  clearTimeout(noOperatorTimer);
  watch.close();

  const { phase, reason, message, exitCode } = watch.status;
  if (phase === 'Succeeded') return 0;
  if (phase !== 'Failed') say(`${name} was deleted before it finished.`);
  // Don't repeat the job's own error message, which its log has just shown.
  else
    say(reason === 'Error' && exitCode ? `${name} failed with exit code ${exitCode}.` : `${name} failed. ${message}`);
  return exitCode || 1;
}
