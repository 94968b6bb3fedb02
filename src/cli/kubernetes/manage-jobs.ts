// What `chert list`, `status`, `logs`, `ui` and `kill` do.
import { setTimeout as sleep } from 'node:timers/promises';
import { ChertError } from '../../core/errors';
import { resolveSettings } from '../../core/settings/settings';
import type { ChertJob } from '../../kubernetes/chert-job';
import { type Destination, Jobs } from '../../kubernetes/jobs';
import { forwardPort } from '../../kubernetes/port-forward';
import { describeJob, listJobs } from './describe-jobs';
import { DriverLog } from './driver-log';
import { followJob } from './follow-job';

const UI_WAIT_MS = 20_000;
const UI_POLL_MS = 2000;

export async function list(destination: Destination): Promise<void> {
  const jobs = await Jobs.at(destination);
  process.stdout.write(listJobs(await jobs.list(), Date.now()));
}

export async function status(destination: Destination, name: string): Promise<void> {
  const jobs = await Jobs.at(destination);
  process.stdout.write(describeJob(await jobs.get(name), Date.now()));
}

export async function logs(destination: Destination, name: string, follow: boolean): Promise<void> {
  const jobs = await Jobs.at(destination);
  const job = await jobs.get(name);
  if (follow) {
    process.exitCode = await followJob(jobs.api, job, process);
    return;
  }
  const { driverPod, message = '' } = job.status ?? {};
  if (driverPod && (await new DriverLog(jobs.api, { namespace: jobs.namespace, name: driverPod }, process).print()))
    return;
  throw new ChertError('KUBERNETES', `${name} has no log, as its driver has not started or is gone. ${message}`);
}

/** Forwards the web UI's port for as long as the job's driver runs. */
export async function ui(destination: Destination, name: string): Promise<void> {
  const jobs = await Jobs.at(destination);
  const { spec, status } = await jobs.get(name);
  const { driverPod: pod, phase = 'Queued' } = status ?? {};
  if (pod === undefined || phase !== 'Running')
    throw new ChertError(
      'KUBERNETES',
      `${name} is ${phase}, and only a running job has a web UI. For a past one, see \`chert history\`.`,
    );
  const port = resolveSettings(spec.conf ?? {})['ui.port'];
  const forward = await forwardPort(jobs.access, { namespace: jobs.namespace, pod, port });
  const url = `http://${forward.address}`;
  await fetch(`${url}/api/v1/app`, { signal: AbortSignal.timeout(UI_WAIT_MS) }).catch(() => {
    const why = forward.refusal() ?? 'it has made no Context yet, or has turned its UI off or moved it in its code';
    throw new ChertError('KUBERNETES', `The driver of ${name} does not answer on port ${port}: ${why}.`);
  });
  process.stdout.write(`${url}\n`);
  const isRunning = (job?: ChertJob): boolean => job?.status?.driverPod === pod && job.status.phase === 'Running';
  while (await jobs.find(name).then(isRunning, () => true)) await sleep(UI_POLL_MS);
  process.stderr.write(`chert: The driver of ${name} has ended.\n`);
  forward.close();
}

export async function kill(destination: Destination, name: string): Promise<void> {
  const jobs = await Jobs.at(destination);
  await jobs.delete(await jobs.get(name));
  process.stderr.write(`chert: ${name} is deleted, and its pods are stopping.\n`);
}
