// Drives a scheduler by name: stages are letters, and a task is its stage and partition, such as `A0`.
import { Scheduler } from '../../src/scheduler/scheduler';

const letter = (id) => String.fromCharCode(id);

export function stage(name, partitions, parents = [], cachedRdd = undefined) {
  return {
    id: name.charCodeAt(0),
    partitions,
    parents: () => parents,
    cachedRdds: () => (cachedRdd === undefined ? [] : [cachedRdd]),
    mayRace: () => true,
    blocks: (partition) => (cachedRdd === undefined ? [] : [`rdd-${cachedRdd}-${partition}`]),
  };
}

export class Script {
  now = 0;
  ids = new Map();
  names = new Map();
  moving = [];

  constructor(executors, options = {}) {
    this.scheduler = new Scheduler({ maxFailures: 2, localityWait: 100, ...options });
    for (const [executor, cores] of Object.entries(executors)) this.add(executor, cores);
  }

  /** Gives the commands as short phrases, without the housekeeping. */
  send(event) {
    return this.scheduler.handle(event, this.now).flatMap((command) => this.phrase(command));
  }

  phrase(command) {
    switch (command.kind) {
      case 'launch': {
        const name = letter(command.spec.id) + command.partition;
        this.ids.set(name, command.task);
        this.names.set(command.task, name);
        return `${command.ahead ? 'queue' : 'run'} ${name} on ${command.executor}`;
      }
      case 'kill':
        return `kill ${this.names.get(command.task)}`;
      case 'accept':
        return command.job === undefined ? [] : `accept ${letter(command.job)}${command.partition}`;
      case 'completeJob':
        return `complete ${letter(command.job)}`;
      case 'failJob':
        return `fail ${letter(command.job)}: ${command.failure.kind} in ${letter(command.failure.stage)}`;
      case 'dropBlocks':
        return `drop ${command.prefix}`;
      case 'moveBlock':
        this.moving.push(command);
        return `move ${this.names.get(Number(command.block.match(/^shuffle-\d+-(\d+)/)?.[1])) ?? command.block} to ${command.to}`;
      case 'exclude':
        return `exclude ${command.executor}`;
      case 'dismiss':
        return `dismiss ${command.executor}${command.lossReason ? ' with a loss' : ''}`;
      case 'wakeAt':
        return `wake at ${command.time}`;
      default:
        return [];
    }
  }

  /** A job is named after its last stage. */
  submit(spec, more = {}) {
    const partitions = Array.from({ length: spec.partitions }, (_, i) => i);
    return this.send({ kind: 'jobSubmitted', job: { id: spec.id, stage: spec, partitions, revocable: true, ...more } });
  }

  cancel = (name) => this.send({ kind: 'jobCancelled', job: name.charCodeAt(0) });
  add = (executor, cores = 1) => this.send({ kind: 'executorAdded', executor, cores });
  lose = (executor) => this.send({ kind: 'executorLost', executor, reason: 'killed' });
  succeed = (name, checksum = 0) => this.send({ kind: 'taskSucceeded', task: this.ids.get(name) ?? name, checksum });
  succeedIn = (runMs, name) => this.send({ kind: 'taskSucceeded', task: this.ids.get(name), checksum: 0, runMs });
  giveBack = (name) => this.send({ kind: 'taskReturned', task: this.ids.get(name) });
  fail = (name, failure = { kind: 'error' }) => this.send({ kind: 'taskFailed', task: this.ids.get(name), failure });

  leave = (executor, grace = Infinity) => this.send({ kind: 'executorLeaving', executor, grace });

  /** Ends the oldest move. */
  moved(arrived = true) {
    const { block, to } = this.moving.shift();
    return this.send({ kind: 'blockMoved', executor: to, block, arrived });
  }

  failFetch(name, output, unreachable = false) {
    return this.fail(name, { kind: 'fetch', stage: output.charCodeAt(0), map: Number(output.slice(1)), unreachable });
  }

  at(time) {
    this.now = time;
    return this.send({ kind: 'timePassed' });
  }
}
