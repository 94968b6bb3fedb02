// Reads from a pod whether it runs, why it waits, or how it ended. Only Chert's own container counts, not sidecars.
import { executorId, LABELS, type Role } from '../../kubernetes/pod-contract';
import type { ContainerStatus, Pod } from '../../kubernetes/resources';

/** How a pod ended. `message` has no subject, because the caller puts one in front, such as "The driver". */
export interface Ending {
  readonly reason: 'Completed' | 'Error' | 'OutOfMemory' | 'DiskFull' | 'Evicted' | 'Deleted';
  readonly message: string;
  readonly exitCode?: number;
}

export interface Obstacle {
  readonly reason: string;
  readonly message: string;
  /** Set if the pod can't run because other pods are using the resources that it needs. */
  readonly noRoomIn?: 'namespace' | 'cluster';
}

const MAX_DETAIL_LENGTH = 1500;
const ORDINARY_WAITS = ['ContainerCreating', 'PodInitializing'];

export const roleOf = (pod: Pod): Role => (pod.metadata.labels?.[LABELS.role] === 'driver' ? 'driver' : 'executor');
export const attemptOf = (pod: Pod): number => Number(pod.metadata.labels?.[LABELS.attempt]);
export const idOf = (pod: Pod): string => executorId(pod.metadata.labels?.[LABELS.slot] ?? '', pod.metadata.uid);
export const isDeleting = (pod: Pod): boolean => pod.metadata.deletionTimestamp !== undefined;
export const isScheduled = (pod: Pod): boolean => Boolean(pod.spec?.nodeName);
export const isRunning = (pod: Pod): boolean => ownContainer(pod)?.state?.running !== undefined && !isTerminal(pod);
export const isTerminal = (pod: Pod): boolean => pod.status?.phase === 'Succeeded' || pod.status?.phase === 'Failed';
export const hasEnded = (pod: Pod): boolean => isTerminal(pod) || ownContainer(pod)?.state?.terminated !== undefined;

function ownContainer(pod: Pod): ContainerStatus | undefined {
  return pod.status?.containerStatuses?.find(({ name }) => name === roleOf(pod));
}

/** Describes the end of a pod that has terminated or been deleted. */
export function endingOf(pod: Pod): Ending {
  const role = roleOf(pod);
  const terminated = ownContainer(pod)?.state?.terminated;
  const exitCode = terminated?.exitCode;
  const terminationMessage = terminated?.message?.trim().slice(-MAX_DETAIL_LENGTH) ?? '';
  const disruption = pod.status?.conditions?.find(
    ({ type, status }) => type === 'DisruptionTarget' && status === 'True',
  );
  const statusMessage = (pod.status?.message ?? disruption?.message)?.trim().slice(0, MAX_DETAIL_LENGTH);

  if (exitCode === 0 && role === 'driver') return { reason: 'Completed', exitCode, message: 'finished.' };
  if (terminated?.reason === 'OOMKilled' || terminationMessage.includes('heap out of memory')) {
    const limit = pod.spec?.containers.find(({ name }) => name === role)?.resources?.limits?.memory;
    const message = `ran out of memory (OOMKilled) at its limit of ${limit}. Raise spec.${role}.memory (--${role}-memory).`;
    return { reason: 'OutOfMemory', exitCode, message };
  }
  if (/ephemeral|emptydir/i.test(statusMessage ?? '') || terminationMessage.includes('ENOSPC')) {
    const remedy = `Give the volume chert-scratch more room in spec.${role}.template, or set chert.local.dir to a larger one.`;
    return { reason: 'DiskFull', message: `filled its disk. ${remedy} ${statusMessage ?? terminationMessage}` };
  }
  if (statusMessage) return { reason: 'Evicted', message: `was stopped by Kubernetes: ${statusMessage}` };
  if (isDeleting(pod) || !hasEnded(pod)) return { reason: 'Deleted', message: 'was deleted.' };
  if (terminated)
    return {
      reason: 'Error',
      exitCode,
      message: `exited with code ${exitCode}${terminationMessage ? `: ${terminationMessage}` : '.'}`,
    };

  const init = pod.status?.initContainerStatuses?.find(({ state }) => state?.terminated?.exitCode);
  return {
    reason: 'Error',
    message: init ? `failed in its init container ${init.name}.` : 'failed before it started.',
  };
}

/** What keeps a pod from starting, if anything does. A failed mount shows only in an event, so it is passed in. */
export function obstacleOf(pod: Pod, mountFailure: string | undefined): Obstacle | undefined {
  if (isRunning(pod)) return undefined;
  const unscheduled = pod.status?.conditions?.find(({ type, status }) => type === 'PodScheduled' && status === 'False');
  if (unscheduled) {
    const { reason = 'Unschedulable', message = '' } = unscheduled;
    const noRoomIn = /Insufficient|Too many pods/.test(message) ? 'cluster' : undefined;
    return { reason, message: `can't be scheduled: ${message}`, noRoomIn };
  }
  for (const { state } of [...(pod.status?.initContainerStatuses ?? []), ...(pod.status?.containerStatuses ?? [])]) {
    const { reason, message = '' } = state?.waiting ?? {};
    if (reason && !ORDINARY_WAITS.includes(reason)) return { reason, message: `can't start (${reason}): ${message}` };
  }
  return mountFailure === undefined ? undefined : { reason: 'FailedMount', message: `can't start: ${mountFailure}` };
}
