// Tracks which job group an action belongs to, and whether that group has been cancelled since the action began.
import { AsyncLocalStorage } from 'node:async_hooks';
import { ChertError } from '../core/errors';
import { WeakValueMap } from '../core/weak-value-map';

export interface JobGroup {
  readonly group: string | undefined;
  readonly description: string | undefined;
}

/**
 * A token shared by the actions that began since the last cancellation. A group's token is held weakly, so it is freed
 * when those actions end.
 */
interface Cancellation {
  error?: ChertError;
}

export interface GroupMembership extends JobGroup {
  readonly cancellations: readonly Cancellation[];
}

export class JobGroups {
  /** The group that `setJobGroup` set. */
  default: JobGroup = { group: undefined, description: undefined };
  private readonly scoped = new AsyncLocalStorage<JobGroup>();
  private readonly byGroup = new WeakValueMap<string, Cancellation>();
  private ofAll: Cancellation = {};

  /** Puts every action that `fn` starts in the group, including those that it starts after an `await`. */
  within<T>(group: JobGroup, fn: () => T): T {
    return this.scoped.run(group, fn);
  }

  /** Returns the group membership of an action that begins now. */
  join(): GroupMembership {
    const { group, description } = this.scoped.getStore() ?? this.default;
    if (group === undefined) return { group, description, cancellations: [this.ofAll] };
    const ofGroup = this.byGroup.get(group) ?? this.byGroup.set(group, {});
    return { group, description, cancellations: [this.ofAll, ofGroup] };
  }

  /** Cancels the actions that have begun in `group`, or in every group if it is `undefined`. */
  cancel(group: string | undefined, error: ChertError): void {
    const cancellation = group === undefined ? this.ofAll : this.byGroup.get(group);
    if (cancellation) cancellation.error = error;
    if (group === undefined) this.ofAll = {};
    else this.byGroup.delete(group);
  }

  close(): void {
    this.scoped.disable();
  }
}

export function throwIfCancelled({ cancellations }: GroupMembership): void {
  for (const { error } of cancellations) if (error) throw error;
}

export function cancelledBy(group: string | undefined): ChertError {
  const how = group === undefined ? 'cancelAllJobs()' : `cancelJobGroup(${JSON.stringify(group)})`;
  return new ChertError('JOB_CANCELLED', `The job was cancelled by ${how}.`);
}
