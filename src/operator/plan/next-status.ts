// A job's lifecycle: computes the status that a job should have from its current state.
import { isFinished } from '../../kubernetes/chert-job';
import type { JobStatus, Run } from '../../kubernetes/job-status';
import { driverName } from '../pods/names';
import {
  attemptOf,
  endingOf,
  isDeleting,
  isRunning,
  isScheduled,
  type Obstacle,
  obstacleOf,
  roleOf,
} from '../pods/pod-state';
import { hasTooManyFailures, noteLosses } from './executor-losses';
import { YIELDED } from './queues';
import { after, type AttemptPods, isOver, podsOfAttempt, type JobSnapshot, targetOf, timestamp } from './job-snapshot';

interface Outcome {
  readonly reason: string;
  readonly message: string;
  readonly exitCode?: number;
}

const MAX_RETRY_BACKOFF_SECONDS = 60;

export function nextStatus(snapshot: JobSnapshot): JobStatus {
  const { job, spec, admission, now } = snapshot;
  const status = job.status ?? {};
  if (isFinished(status)) return status;

  // Check the driver's outcome first, so that a job that has finished is not suspended or timed out.
  const afterDriver = status.run && statusAfterDriverEnded(snapshot, status, status.run);
  if (afterDriver) return afterDriver;
  if (spec.suspend) {
    const message = 'The job is suspended. It starts over when spec.suspend is unset.';
    return { ...withoutRun(status), phase: 'Suspended', reason: 'Suspended', message, startTime: undefined };
  }
  if (now >= after(status.startTime, spec.activeDeadlineSeconds)) {
    const message = `The job took longer than its ${spec.activeDeadlineSeconds} s. Raise spec.activeDeadlineSeconds (--timeout).`;
    return finish(status, { reason: 'DeadlineExceeded', message }, now);
  }
  if (status.run) return statusOfLiveAttempt(snapshot, status, status.run);

  if (admission?.kind === 'wait')
    return { ...status, phase: 'Queued', reason: admission.reason, message: admission.message };
  if (admission?.kind !== 'admit' || admission.attempt !== (status.attempt ?? 0) + 1) return status;
  return beginAttempt(snapshot, status, {
    startTime: timestamp(now),
    image: spec.image,
    allowedExecutors: admission.executors,
  });
}

const STARTING = { reason: 'Starting', message: 'The driver and its first executor are starting.' };

function beginAttempt({ job }: JobSnapshot, status: JobStatus, run: Run): JobStatus {
  const attempt = (status.attempt ?? 0) + 1;
  const startTime = status.startTime ?? run.startTime;
  const driverPod = driverName(job, attempt);
  return {
    ...status,
    ...STARTING,
    phase: 'Pending',
    startTime,
    attempt,
    driverPod,
    executors: 0,
    progress: undefined,
    run,
  };
}

function withoutRun(status: JobStatus): JobStatus {
  return { ...status, run: undefined, executors: 0 };
}

/** Every job finishes through this function, so that it always gets a completion time and a condition. */
function finish(status: JobStatus, { reason, message, exitCode }: Outcome, now: number): JobStatus {
  const [phase, type] = reason === 'Completed' ? (['Succeeded', 'Complete'] as const) : (['Failed', 'Failed'] as const);
  const completionTime = timestamp(now);
  const conditions = [{ type, status: 'True', reason, message, lastTransitionTime: completionTime }];
  return { ...withoutRun(status), phase, reason, message, exitCode, completionTime, conditions };
}

/** If the driver has ended or is gone, returns the resulting status: finished, or retrying. */
function statusAfterDriverEnded(snapshot: JobSnapshot, status: JobStatus, run: Run): JobStatus | undefined {
  const { spec, pods, deletedDriver, now } = snapshot;
  const [present, deleted] = [podsOfAttempt(pods, status.attempt).driver, deletedDriver].map((pod) =>
    pod && attemptOf(pod) === status.attempt && (run.driverUid ?? pod.metadata.uid) === pod.metadata.uid
      ? pod
      : undefined,
  );
  if (present && !isOver(present, now)) return undefined;

  const driver = present ?? deleted;
  if (!driver) {
    // No code runs before `driverUid` is set, so until then a missing driver can simply be created.
    if (run.driverUid === undefined) return undefined;
    const message =
      'The driver pod was deleted while no operator was watching. It may have finished its work, so it is not run again. ' +
      'Check the output, and create the job anew if need be.';
    return finish(status, { reason: 'OutcomeUnknown', message }, now);
  }

  const ending = endingOf(driver);
  const outcome = { ...ending, message: `The driver ${ending.message}` };
  const retries = (status.retries ?? 0) + 1;
  if (ending.reason === 'Completed' || retries > spec.backoffLimit) return finish(status, outcome, now);

  const startTime = timestamp(now + Math.min(2 ** (retries - 1), MAX_RETRY_BACKOFF_SECONDS) * 1000);
  const next = beginAttempt(snapshot, status, { startTime, image: run.image, allowedExecutors: run.allowedExecutors });
  return {
    ...next,
    retries,
    reason: 'Retrying',
    message: `Retry ${retries} of ${spec.backoffLimit}. ${outcome.message}`,
  };
}

/** The status of an attempt whose driver is running or has not been created yet. */
function statusOfLiveAttempt(snapshot: JobSnapshot, status: JobStatus, known: Run): JobStatus {
  const { spec, admission, refusal, now } = snapshot;
  if (refusal?.invalid) {
    const message = `Kubernetes refused the ${refusal.role} pod. Correct spec.${refusal.role}. ${refusal.message}`;
    return finish(status, { reason: 'InvalidSpec', message }, now);
  }

  const pods = podsOfAttempt(snapshot.pods, status.attempt);
  const allowedExecutors = admission?.kind === 'admit' ? admission.executors : known.allowedExecutors;
  const run = noteLosses({ ...known, allowedExecutors }, pods, now);
  const lastLoss = `The last one ${run.losses?.at(-1)?.message}`;
  if (hasTooManyFailures(run)) {
    const message = `${run.failuresInARow} executors failed in a row. ${lastLoss}`;
    return finish(status, { reason: 'ExecutorsFailed', message }, now);
  }

  // Setting `driverUid` lets the job's code start. That waits until an executor has a node, because the job then has
  // enough resources to finish.
  const { driver, live } = pods;
  const driverUid =
    run.driverUid ?? (driver && !isDeleting(driver) && live.some(isScheduled) ? driver.metadata.uid : undefined);
  if (admission?.kind === 'yield' && driverUid === undefined && run.starvedIn) {
    return {
      ...withoutRun(status),
      ...YIELDED,
      phase: 'Queued',
      yielded: true,
      startTime: status.retries ? status.startTime : undefined,
    };
  }

  const obstacle = findObstacle(snapshot, pods, run);
  const executors = live.filter(isRunning).length;
  const running = status.phase === 'Running' || (driverUid !== undefined && (executors > 0 || targetOf(run) === 0));
  const failing = run.failuresInARow
    ? { reason: 'ExecutorsFailing', message: `Executors are failing. ${lastLoss}` }
    : undefined;
  const retrying = status.reason === 'Retrying' ? { reason: status.reason, message: status.message } : undefined;
  const normal = running ? { reason: 'Running', message: 'The job is running.' } : (retrying ?? STARTING);
  const { reason, message } = obstacle ?? failing ?? normal;

  if (!running && now >= after(run.startTime, spec.startDeadlineSeconds)) {
    const late = `The job did not start within ${spec.startDeadlineSeconds} s (spec.startDeadlineSeconds). ${message}`;
    return finish(status, { reason: 'StartDeadlineExceeded', message: late }, now);
  }

  const starving =
    driverUid === undefined && driver && isRunning(driver) && now >= after(run.startTime, snapshot.yieldAfterSeconds);
  const starvedIn = starving ? obstacle?.noRoomIn : undefined;
  return {
    ...status,
    phase: running ? 'Running' : 'Pending',
    reason,
    message,
    executors,
    run: { ...run, driverUid, starvedIn },
  };
}

/** The first thing that keeps a pod of this attempt from running. */
function findObstacle(
  { refusal, mountFailures }: JobSnapshot,
  { driver, live }: AttemptPods,
  run: Run,
): Obstacle | undefined {
  const subject = { driver: 'The driver', executor: 'An executor' };
  for (const pod of driver ? [driver, ...live] : []) {
    const obstacle = obstacleOf(pod, mountFailures.get(pod.metadata.uid));
    if (obstacle) return { ...obstacle, message: `${subject[roleOf(pod)]} ${obstacle.message}` };
  }
  if (!refusal || (refusal.role === 'executor' && live.length >= targetOf(run))) return undefined;
  return {
    reason: 'FailedCreate',
    message: `${subject[refusal.role]} can't be created: ${refusal.message}`,
    noRoomIn: refusal.message.includes('exceeded quota') ? 'namespace' : undefined,
  };
}
