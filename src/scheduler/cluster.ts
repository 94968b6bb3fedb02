// The executors as the scheduler sees them, and the tasks that occupy their cores or wait for them.
import type { ExecutorState, StageState, Task } from './state';

/** A host as a preferred location. The prefix keeps it from clashing with an executor's id. */
export const hostLocation = (host: string): string => `host ${host.toLowerCase()}`;

export class Cluster {
  readonly executors = new Map<string, ExecutorState>();
  /** The executors that accept tasks: all but those being decommissioned. */
  readonly schedulable = new Set<ExecutorState>();
  /** The schedulable executors that have a free core, longest waiting first. */
  readonly free = new Set<ExecutorState>();
  /** The launched tasks by id, oldest first. */
  readonly tasks = new Map<number, Task>();
  nextTask = 0;

  add(id: string, cores: number, hosts: readonly string[] = []): void {
    const locations = [id, ...hosts.map(hostLocation)];
    const executor: ExecutorState = {
      id,
      cores,
      locations,
      tasks: [],
      failing: new Set(),
      strikes: 0,
      fetchFailures: 0,
    };
    this.executors.set(id, executor);
    this.schedulable.add(executor);
    this.free.add(executor);
  }

  /** Stops giving tasks to the executor. */
  cordon(executor: ExecutorState): void {
    this.schedulable.delete(executor);
    this.free.delete(executor);
  }

  remove(executor: ExecutorState): void {
    this.cordon(executor);
    this.executors.delete(executor.id);
  }

  locations(): Set<string> {
    return new Set([...this.executors.values()].flatMap(({ locations }) => locations));
  }

  someSchedulable(matches: (executor: ExecutorState) => boolean): boolean {
    for (const executor of this.schedulable) if (matches(executor)) return true;
    return false;
  }

  begin(stage: StageState, partition: number, executor: ExecutorState, startedAt: number): Task {
    const task: Task = { id: this.nextTask++, stage, partition, executor, startedAt, killed: false, copied: false };
    stage.begin(task);
    this.tasks.set(task.id, task);
    executor.tasks.push(task);
    this.free.delete(executor);
    if (executor.tasks.length < executor.cores) this.free.add(executor);
    return task;
  }

  /** Frees the task's core. Returns `false` if the task was killed, in which case its outcome must be ignored. */
  end(task: Task): boolean {
    task.stage.end(task);
    this.tasks.delete(task.id);
    const { executor } = task;
    executor.tasks.splice(executor.tasks.indexOf(task), 1);
    if (executor.tasks.length < executor.cores && this.schedulable.has(executor)) this.free.add(executor);
    return !task.killed;
  }
}
