// Checks each command of the scheduler against the events that it has been given, with no look at its inner state.
import { blend, mixedIn } from './provenance';

function insist(condition, complaint) {
  if (!condition) throw new Error(complaint);
}

export class Auditor {
  /** How each job ended. */
  outcomes = new Map();
  /** By id: `{ cores, leaving }`. */
  executors = new Map();
  /** Launched and not yet reported, by id. */
  tasks = new Map();
  /** By `stage:partition`: the executor of each output that the scheduler has been given no reason to doubt. */
  sound = new Map();
  /** By `stage:partition`. Each one is a reason to give up on a partition. */
  failures = new Map();
  results = new Map();
  jobs = new Map();

  constructor(scheduler, options) {
    this.scheduler = scheduler;
    this.options = options;
  }

  event(event) {
    this.reported = undefined;
    switch (event.kind) {
      case 'jobSubmitted':
        this.results.set(event.job.id, new Map());
        return this.jobs.set(event.job.id, event.job);
      case 'jobCancelled':
        return this.outcomes.has(event.job) || this.outcomes.set(event.job, 'cancelled');
      case 'executorAdded':
        return this.executors.set(event.executor, { cores: event.cores, leaving: false });
      case 'executorLeaving':
        return this.leave(event.executor);
      case 'executorLost':
        return this.lose(event.executor);
      case 'taskReturned':
        return this.tasks.delete(event.task);
      case 'taskSucceeded':
      case 'taskFailed':
        return this.report(event);
    }
  }

  command(command) {
    switch (command.kind) {
      case 'launch':
        return this.launch(command);
      case 'kill':
        insist(this.tasks.get(command.task)?.killed === false, 'killed a task that is not running');
        return (this.tasks.get(command.task).killed = true);
      case 'accept':
        return this.accept(command);
      case 'completeJob':
        return this.complete(command.job);
      case 'failJob':
        return this.fail(command);
      case 'outputChanged':
        // Stages are numbered parents first.
        return this.doubt((name) => parseInt(name) > command.stage);
      case 'moveBlock':
        return insist(
          this.executors.has(command.from) && this.executors.get(command.to)?.leaving === false,
          'moved a block from an executor that is gone, or to one that is going',
        );
      case 'exclude':
        return this.leave(command.executor);
      case 'dismiss':
        return this.dismiss(command);
    }
  }

  /** When nothing more can happen. */
  end() {
    for (const id of this.jobs.keys()) insist(this.outcomes.has(id), `job ${id} is stuck`);
    insist(this.scheduler.workload().tasksLeft === 0, 'tasks are left over');
    insist(![...this.executors.values()].some(({ leaving }) => leaving), 'an executor never got to leave');
  }

  /** After the commands of each event. */
  settle() {
    for (const name of this.sound.keys()) {
      const [stage, partition] = name.split(':').map(Number);
      const executor = this.scheduler.outputsOf(stage).outputs.get(partition)?.executor;
      insist(this.executors.has(executor), `${name} was forgotten for no reason`);
      this.sound.set(name, executor);
    }
  }

  leave(id) {
    if (this.executors.has(id)) this.executors.get(id).leaving = true;
  }

  lose(id) {
    this.executors.delete(id);
    this.doubt((_, executor) => executor === id);
    for (const task of this.tasks.values()) if (task.executor === id) this.report({ task: task.task, failure: {} });
  }

  dismiss({ executor, lossReason }) {
    insist(this.executors.has(executor), 'dismissed an unknown executor');
    if (lossReason !== undefined) return this.lose(executor);
    insist(![...this.tasks.values()].some((task) => task.executor === executor), 'dismissed a busy executor');
    this.executors.delete(executor);
  }

  doubt(matches) {
    for (const [name, executor] of this.sound) if (matches(name, executor)) this.sound.delete(name);
  }

  report({ task: id, failure, value }) {
    const task = this.tasks.get(id);
    if (!this.tasks.delete(id) || task.killed) return;
    if (!failure) return (this.reported = { ...task, value });
    this.failures.set(task.name, (this.failures.get(task.name) ?? 0) + 1);
    if (failure.kind !== 'fetch') return;
    const unfetched = `${failure.stage}:${failure.map}`;
    this.doubt((name, executor) => name === unfetched || (failure.unreachable && executor === failure.holder));
  }

  launch(launch) {
    const name = `${launch.spec.id}:${launch.partition}`;
    const executor = this.executors.get(launch.executor);
    const tasks = [...this.tasks.values()];
    insist(executor && !executor.leaving, `launched ${name} on an executor that is going or gone`);
    const free = tasks.filter((task) => task.executor === launch.executor).length < executor.cores;
    insist(free !== launch.ahead, free ? 'queued a task beside a free core' : 'no core was free');
    insist(!this.sound.has(name), `${name} is computed again though it was not lost`);
    const twins = tasks.filter((task) => task.name === name && !task.killed).length;
    insist(twins < (this.options.speculation ? 2 : 1), `${name} runs too many times at once`);
    for (const parent of launch.spec.parents()) {
      const outputs = [...this.scheduler.outputsOf(parent.id).outputs.values()];
      const reachable = outputs.filter((output) => this.executors.has(output.executor));
      insist(reachable.length === parent.partitions, `launched ${name} before its inputs were whole`);
    }
    this.tasks.set(launch.task, { ...launch, name, killed: false });
  }

  accept({ spec, partition, job }) {
    const { reported } = this;
    this.reported = undefined;
    insist(reported?.name === `${spec.id}:${partition}`, 'accepted a report that is repeated, killed or not there');
    if (job === undefined) return this.sound.set(reported.name, reported.executor);
    const results = this.results.get(job);
    insist(this.jobs.get(job).revocable || !results.has(partition), 'repeated a side effect that had succeeded');
    results.set(partition, reported.value);
  }

  complete(id) {
    const results = this.results.get(id);
    this.conclude(id, 'completed');
    insist(results.size === this.jobs.get(id).partitions.length, `job ${id} lacks a partition`);
    const mixed = mixedIn(blend(results.values()));
    insist(mixed.length === 0, `job ${id} has a wrong answer, from two different runs of ${mixed}`);
  }

  fail({ job: id, failure }) {
    const { revocable, stage } = this.jobs.get(id);
    this.conclude(id, failure.kind);
    const failures = this.failures.get(`${failure.stage}:${failure.partition}`);
    const justified = failure.kind === 'task' ? failures >= this.options.maxFailures : !revocable && stage.hasDraws;
    insist(justified, `job ${id} was failed for no reason`);
  }

  conclude(id, outcome) {
    insist(!this.outcomes.has(id), `job ${id} ended twice`);
    this.outcomes.set(id, outcome);
  }
}
