// What a task thread has been told to do before its next task: load a program, learn classes, and repeat set-up.
import { lazy } from '../core/lazy';
import type { ClassRegistry } from '../closure/class-registry';
import { useProgram } from '../closure/program';
import type { Step } from '../closure/setup/steps';
import { adoptProcess } from '../closure/setup/thread-process';
import { addedFiles } from '../task/runtime/added-files';
import type { ThreadHost } from './thread-host';
import type { Setup, ThreadLimits } from './thread-protocol';

const replaying = lazy<typeof import('../closure/setup/replay')>(__filename, '../closure/setup/replay');

type Replayed = Exclude<Step, { kind: 'process' }>;

export class ThreadSetup {
  /** Set-up that the next task will apply. If any of it fails, that task fails. */
  private readonly received: Exclude<Setup, ThreadLimits>[] = [];
  private readonly steps = new Map<string, Replayed>();
  /** The values that each replayed step used, by key. They are held here so that they are not garbage-collected. */
  private readonly kept = new Map<string, unknown>();

  constructor(
    private readonly host: ThreadHost,
    private readonly classes: ClassRegistry,
    private readonly ownsProcess: boolean,
  ) {}

  get isPending(): boolean {
    return this.received.length + this.steps.size > 0;
  }

  add(setup: Exclude<Setup, ThreadLimits>): void {
    if (setup.kind === 'class') this.classes.define(setup);
    else this.received.push(setup);
  }

  withdraw(key: string): void {
    this.classes.forget(key);
    this.kept.delete(key);
  }

  /**
   * Applies the pending set-up. Steps run last, because they need the newest program and environment. A step that fails
   * is tried again by the next task.
   */
  async apply(): Promise<void> {
    for (let setup = this.received.shift(); setup; setup = this.received.shift()) {
      if (setup.kind === 'program') useProgram(setup.program);
      if (setup.kind === 'file') addedFiles.set(setup.name, setup.path);
      if (setup.kind !== 'step') continue;
      const step = this.host.codec.decodeValue(setup.step) as Step;
      if (step.kind === 'process') adoptProcess(step, this.ownsProcess);
      else this.steps.set(setup.key, step);
    }
    for (const [key, step] of this.steps) {
      this.kept.set(key, await replaying().replay(step, (id) => this.host.fetchValue(id)));
      this.steps.delete(key);
    }
  }
}
