// The executors as the scheduler sees them, and the tasks that occupy their cores or wait for them.
import type { ExecutorState, StageState, Task } from './state';

/** No executor has such an id. */
export const hostPlace = (host: string): string => `host ${host.toLowerCase()}`;

export class Cluster {
  readonly executors = new Map<string, ExecutorState>();
  /** Those that are not leaving. */
  readonly open = new Set<ExecutorState>();
  /** The open ones with a free core, the one that has waited longest first. */
  readonly free = new Set<ExecutorState>();
  /** By id, oldest first. */
  readonly tasks = new Map<number, Task>();
  nextTask = 0;

  add(id: string, cores: number, hosts: readonly string[] = []): void {
    const places = [id, ...hosts.map(hostPlace)];
    const executor: ExecutorState = {
      id,
      cores,
      places,
      tasks: [],
      failing: new Set(),
      strikes: 0,
      complaints: 0,
    };
    this.executors.set(id, executor);
    this.open.add(executor);
    this.free.add(executor);
  }

  /** It gets no more tasks. */
  close(executor: ExecutorState): void {
    this.open.delete(executor);
    this.free.delete(executor);
  }

  remove(executor: ExecutorState): void {
    this.close(executor);
    this.executors.delete(executor.id);
  }

  places(): Set<string> {
    return new Set([...this.executors.values()].flatMap(({ places }) => places));
  }

  someOpen(matches: (executor: ExecutorState) => boolean): boolean {
    for (const executor of this.open) if (matches(executor)) return true;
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

  /** Frees the task's place, and says whether its outcome counts. */
  end(task: Task): boolean {
    task.stage.end(task);
    this.tasks.delete(task.id);
    const { executor } = task;
    executor.tasks.splice(executor.tasks.indexOf(task), 1);
    if (executor.tasks.length < executor.cores && this.open.has(executor)) this.free.add(executor);
    return !task.killed;
  }
}
