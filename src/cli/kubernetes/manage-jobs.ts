// What `chert list`, `status`, `logs` and `kill` do.
import { ChertError } from '../../core/errors';
import { type Destination, Jobs } from '../../kubernetes/jobs';
import { describeJob, listJobs } from './describe-jobs';
import { DriverLog } from './driver-log';
import { followJob } from './follow-job';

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

export async function kill(destination: Destination, name: string): Promise<void> {
  const jobs = await Jobs.at(destination);
  await jobs.delete(await jobs.get(name));
  process.stderr.write(`chert: ${name} is deleted, and its pods are stopping.\n`);
}
