// One seeded history: the real scheduler, among simulated executors that fail and messages that come late or twice.
import { seededRandom } from '../../../src/core/random';
import { mapOutputName } from '../../../src/plan/block-names';
import { Scheduler } from '../../../src/scheduler/scheduler';
import { Auditor } from './auditor';
import { blend, checksums, NOTHING } from './provenance';
import { randomJobs } from './workload';

const MAX_STEPS = 20_000;
/** Faults stop then, so that every job must end. */
const STORMY_UNTIL = 1500;

function diceFor(seed) {
  const random = seededRandom(seed);
  const between = (low, high) => low + Math.floor(random() * (high - low + 1));
  return {
    between,
    chance: (probability) => random() < probability,
    pick: (items) => items[between(0, items.length - 1)],
    several: (low, high, make) => Array.from({ length: between(low, high) }, (_, index) => make(index)),
  };
}

export class History {
  /** Every event and command, in order. */
  trace = [];
  now = 0;
  agenda = [];
  /** The executors that really are alive, by id: `{ blocks, faulty }`. */
  executors = new Map();
  hired = 0;
  killed = new Set();
  checksumOf = checksums();

  constructor(seed) {
    const dice = (this.dice = diceFor(seed));
    const speculation = dice.chance(0.4) ? { quantile: 0.5, multiplier: 1.5 } : undefined;
    const options = { maxFailures: 4, localityWait: dice.pick([0, 100]), fair: dice.chance(0.3), speculation };
    this.scheduler = new Scheduler(options);
    this.auditor = new Auditor(this.scheduler, options);
    dice.several(1, 4, () => this.hire());
    for (const job of randomJobs(dice)) {
      const start = dice.between(0, 600);
      this.after(start, () => this.handle({ kind: 'jobSubmitted', job }));
      if (dice.chance(0.1))
        this.after(start + dice.between(1, 400), () => this.handle({ kind: 'jobCancelled', job: job.id }));
    }
    dice.several(0, 8, () => this.after(dice.between(0, STORMY_UNTIL), () => this.strike()));
  }

  /** Throws if the scheduler does wrong. */
  run() {
    for (let steps = 0; this.agenda.length > 0; steps++) {
      if (steps === MAX_STEPS) throw new Error('it never ends');
      const { time, action } = this.agenda.shift();
      this.now = time;
      action();
    }
    this.auditor.end();
    return this;
  }

  after(delay, action) {
    const time = this.now + delay;
    this.agenda.splice(this.agenda.findLastIndex((entry) => entry.time <= time) + 1, 0, { time, action });
  }

  stormy = (probability) => this.now < STORMY_UNTIL && this.dice.chance(probability);
  delay = () => this.dice.between(1, this.dice.chance(0.15) ? 400 : 40);

  /** Each message has its own delay, so they overtake each other. */
  report(event) {
    this.after(this.delay(), () => this.handle(event));
    if (this.dice.chance(0.1)) this.after(this.delay(), () => this.handle(event));
  }

  hire() {
    const executor = `e${this.hired++}`;
    this.after(this.delay(), () => {
      this.executors.set(executor, { blocks: new Map(), faulty: this.stormy(0.1) });
      this.handle({ kind: 'executorAdded', executor, cores: this.dice.between(1, 3) });
    });
  }

  strike() {
    const { dice } = this;
    const [executor, { blocks } = {}] = dice.pick([...this.executors]) ?? [];
    if (!blocks) return;
    const fault = dice.pick(['die', 'die', 'leave', 'lose a block']);
    if (fault === 'lose a block') return blocks.delete(dice.pick([...blocks.keys()]));
    this.hire();
    if (fault === 'leave')
      return this.report({ kind: 'executorLeaving', executor, grace: dice.pick([30, 300, Infinity]) });
    this.executors.delete(executor);
    this.report({ kind: 'executorLost', executor, reason: 'it died' });
  }

  handle(event) {
    this.trace.push(event);
    this.auditor.event(event);
    for (const command of this.scheduler.handle(event, this.now)) {
      this.trace.push(command);
      this.auditor.command(command);
      this.carryOut(command);
    }
    this.auditor.settle();
  }

  carryOut(command) {
    switch (command.kind) {
      case 'launch':
        return this.launch(command);
      case 'kill':
        return this.killed.add(command.task);
      case 'dropBlocks':
        for (const { blocks } of this.executors.values())
          for (const name of blocks.keys()) if (name.startsWith(command.prefix)) blocks.delete(name);
        return;
      case 'moveBlock':
        return this.after(this.delay(), () => this.move(command));
      case 'exclude':
        return this.hire();
      case 'dismiss':
        if (command.lossReason) this.hire();
        return this.executors.delete(command.executor);
      case 'wakeAt': {
        this.alarm = command;
        return this.after(command.time - this.now, () => this.alarm === command && this.handle({ kind: 'timePassed' }));
      }
    }
  }

  move({ block, from, to }) {
    const value = this.executors.get(from)?.blocks.get(block);
    if (!this.executors.has(to)) return;
    const arrived = value !== undefined && !this.stormy(0.1);
    if (arrived) this.executors.get(to).blocks.set(block, value);
    this.report({ kind: 'blockMoved', executor: to, block, arrived });
  }

  launch(launch) {
    const inputs = launch.spec.parents().flatMap(({ id: stage }) =>
      [...this.scheduler.outputsOf(stage).outputs].map(([map, { executor, task }]) => ({
        stage,
        map,
        holder: executor,
        block: mapOutputName(stage, task),
      })),
    );
    this.after(this.delay(), () => {
      if (!this.executors.has(launch.executor)) return;
      const returned = launch.ahead && this.dice.chance(0.4);
      this.report({ task: launch.task, ...(returned ? { kind: 'taskReturned' } : this.compute(launch, inputs)) });
    });
  }

  /** A killed task runs to its end too, as it does when the kill comes late. */
  compute({ task, executor, spec, partition }, inputs) {
    const { blocks, faulty } = this.executors.get(executor);
    if (this.stormy(faulty ? 0.95 : 0.04)) return { kind: 'taskFailed', failure: { kind: 'error' } };
    const [cached] = spec.blocks(partition);
    let value = blocks.get(cached);
    if (!value) {
      const values = [];
      for (const input of inputs) {
        const holder = this.stormy(0.01) ? undefined : this.executors.get(input.holder);
        if (!holder?.blocks.has(input.block))
          return { kind: 'taskFailed', failure: { kind: 'fetch', ...input, unreachable: !holder } };
        values.push(holder.blocks.get(input.block));
      }
      value = blend([...values, spec.draws ? new Map([[`${spec.id}:${partition}`, task]]) : NOTHING]);
    }
    if (cached && !this.killed.has(task)) {
      blocks.set(cached, value);
      this.report({ kind: 'blockStored', executor, block: cached });
    }
    blocks.set(mapOutputName(spec.id, task), value);
    return {
      kind: 'taskSucceeded',
      checksum: this.checksumOf(value),
      bytes: 1,
      runMs: this.dice.pick([0, 0, 9]),
      value,
    };
  }
}
