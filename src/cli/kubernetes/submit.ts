// `chert submit` in cluster mode: creates the job, follows it, and deletes it if the command is interrupted.
import { constants } from 'node:os';
import { stringify } from 'yaml';
import type { ChertJob } from '../../kubernetes/chert-job';
import { Jobs } from '../../kubernetes/jobs';
import { type ConfigMap, ownedBy, pathOf } from '../../kubernetes/resources';
import { TIMED_OUT } from '../submit-flags';
import { followJob } from './follow-job';
import { buildManifests, type Submission } from './manifests';

interface Interruption {
  readonly code: number;
  readonly message: string;
}

export async function submitToCluster(submission: Submission): Promise<void> {
  const { flags, server } = submission;
  const { job: draft, parts } = await buildManifests(submission);
  if (flags.dryRun) {
    // Kubernetes reads YAML 1.1, in which an unquoted argument such as `no` would be a boolean.
    process.stdout.write(
      [...parts, draft].map((manifest) => stringify(manifest, { compat: 'yaml-1.1', lineWidth: 0 })).join('---\n'),
    );
    return;
  }

  const jobs = await Jobs.at({ server, namespace: draft.metadata.namespace });
  const interrupted = interruption(flags.wait ? flags.timeout : undefined);
  const job = await jobs.create(draft);
  const outcome = await Promise.race([uploadAndFollow(jobs, job, parts, flags.wait), interrupted]);
  if (typeof outcome === 'number') {
    process.exitCode = outcome;
    return;
  }
  process.stderr.write(`chert: ${outcome.message}\n`);
  await jobs.delete(job);
  process.stdout.write('', () => process.exit(outcome.code));
}

async function uploadAndFollow(jobs: Jobs, job: ChertJob, parts: readonly ConfigMap[], wait: boolean): Promise<number> {
  try {
    // The ConfigMaps are created after the job, so that it owns them from the start and they can't be orphaned. The
    // driver pod waits for them.
    for (const part of parts) {
      const body = { ...part, metadata: { ...part.metadata, ownerReferences: ownedBy(job) } };
      await jobs.api.request('POST', pathOf('configmaps', jobs.namespace), { body });
    }
  } catch (error) {
    await jobs.delete(job).catch(() => {});
    throw error;
  }
  if (!wait) {
    process.stdout.write(`${job.metadata.name}\n`);
    return 0;
  }
  process.stderr.write(`chert: ${job.metadata.name} is submitted to the namespace ${jobs.namespace}.\n`);
  return followJob(jobs.api, job, process);
}

/** A second signal is not caught, and so ends the process at once. */
function interruption(timeoutMs: number | undefined): Promise<Interruption> {
  return new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
      process.once(signal, () =>
        resolve({ code: 128 + constants.signals[signal], message: `The job is stopped, on ${signal}.` }),
      );
    }
    if (timeoutMs !== undefined) setTimeout(resolve, timeoutMs, TIMED_OUT).unref();
    process.stdout.on('error', () =>
      resolve({ code: 0, message: 'The job is stopped, as nothing reads its output any more.' }),
    );
  });
}
