// The main thread's handle on one worker thread. It outlives the worker: one that crashes or is killed is replaced.
import { join } from 'node:path';
import { MessageChannel, type MessagePort, Worker } from 'node:worker_threads';
import { codeOf, messageOf } from '../core/errors';
import { MIB } from '../core/settings/values';
import type { Launch } from '../rpc/messages';
import type { MemoryPlan } from './memory-plan';
import {
  CROWDED,
  type FromThread,
  KILLED,
  REPLIED,
  type Run,
  type Setup,
  SIGNAL_BYTES,
  SWEEP,
  type ThreadData,
  type ToThread,
  TURN,
} from './thread-protocol';

/** How long a killed task has to reach the end of a batch, before its thread is ended under it. */
const KILL_GRACE_MS = 1000;
const LATE_FLUSH_MS = 100;
/** Room for a lineage of tens of thousands of nested operators. */
const STACK_MB = 64;

export interface ThreadOptions {
  readonly executor: string;
  readonly folder: string;
  readonly memory: MemoryPlan;
}

export interface ThreadListener {
  message(message: FromThread): void;
  /** The worker has gone, and any task with it. */
  crashed(why: string, stack: string): void;
}

interface Incarnation {
  readonly worker: Worker;
  readonly signals: Int32Array;
  readonly replies: MessagePort;
  readonly stages: Set<number>;
  setupSent: number;
  nextTicket: number;
  outbox: ToThread[];
}

export class TaskThread {
  private current: Incarnation | undefined;
  private killTimer: NodeJS.Timeout | undefined;
  private readonly lateFlush = setTimeout(() => this.flush(), LATE_FLUSH_MS).unref();

  constructor(
    private readonly options: ThreadOptions,
    private readonly listener: ThreadListener,
  ) {
    this.current = this.start();
  }

  /** Has the task run after those before it, and gives its ticket. */
  run(
    { task, stage, partition, attempt, inputs }: Launch,
    atHand: Run['atHand'],
    plan: Uint8Array,
    setup: readonly Setup[],
  ): number {
    const thread = (this.current ??= this.start());
    while (thread.setupSent < setup.length) this.post(setup[thread.setupSent++]);
    if (!thread.stages.has(stage)) this.post({ kind: 'plan', stage, plan });
    thread.stages.add(stage);
    const ticket = thread.nextTicket;
    thread.nextTicket = (ticket + 1) | 0;
    this.post({ kind: 'run', ticket, task, stage, partition, attempt, inputs, atHand });
    return ticket;
  }

  /** Sees that no task starts which hasn't yet, and says how many of the latest those are. */
  withdraw(): number {
    const thread = this.current;
    return thread ? (thread.nextTicket - Atomics.exchange(thread.signals, TURN, thread.nextTicket)) | 0 : 0;
  }

  reply(value: unknown, transfer: ArrayBuffer[] = []): void {
    if (!this.current) return;
    this.current.replies.postMessage(value, transfer);
    Atomics.store(this.current.signals, REPLIED, 1);
    Atomics.notify(this.current.signals, REPLIED);
  }

  /** Not worth waking the thread for, so it goes with the next message if there is one soon. */
  retire(stage: number): void {
    if (!this.current?.stages.delete(stage)) return;
    this.current.outbox.push({ kind: 'retire', stage });
    this.lateFlush.refresh();
  }

  forget(broadcast: string): void {
    this.post({ kind: 'forget', broadcast });
  }

  /** A busy thread sees the signal at its next batch, and an idle one gets the message. */
  collect(): void {
    if (this.current && Atomics.exchange(this.current.signals, CROWDED, 1) === 0) this.post({ kind: 'collect' });
  }

  sweep(allowance: number): void {
    if (this.current) Atomics.store(this.current.signals, SWEEP, allowance / 1024);
  }

  /** For the task that started last. `stillRunning` is asked after the grace period. */
  kill(ticket: number, stillRunning: () => boolean): void {
    const thread = this.current;
    if (!thread) return;
    Atomics.store(thread.signals, KILLED, ticket);
    clearTimeout(this.killTimer);
    this.killTimer = setTimeout(() => stillRunning() && void thread.worker.terminate(), KILL_GRACE_MS).unref();
  }

  async stop(): Promise<void> {
    const thread = this.current;
    this.current = undefined;
    clearTimeout(this.killTimer);
    clearTimeout(this.lateFlush);
    await thread?.worker.terminate();
  }

  /** What is posted in one step travels together, and wakes the thread once. */
  private post(message: ToThread): void {
    this.current?.outbox.push(message);
    queueMicrotask(() => this.flush());
  }

  private flush(): void {
    const thread = this.current;
    if (thread && thread.outbox.length > 0) thread.worker.postMessage(thread.outbox.splice(0));
  }

  private start(): Incarnation {
    const { executor, folder, memory } = this.options;
    const { port1, port2 } = new MessageChannel();
    const signals = new Int32Array(new SharedArrayBuffer(SIGNAL_BYTES));
    const heapMb = Math.floor(memory.oldHeap / MIB);
    const worker = new Worker(join(__dirname, 'thread-main.js'), {
      workerData: { isChertTask: true, executor, folder, signals, replies: port2 } satisfies ThreadData,
      transferList: [port2],
      // The driver's flags, such as a TypeScript loader or --inspect, are not for task threads.
      execArgv: [],
      resourceLimits: {
        stackSizeMb: STACK_MB,
        maxOldGenerationSizeMb: heapMb,
        maxYoungGenerationSizeMb: Math.ceil(memory.youngHeap / MIB),
      },
    });
    const thread: Incarnation = {
      worker,
      signals,
      replies: port1,
      stages: new Set(),
      setupSent: 0,
      nextTicket: 1,
      outbox: [],
    };
    signals[TURN] = thread.nextTicket;
    let error: unknown;
    worker.on('message', (message: FromThread) => this.current === thread && this.listener.message(message));
    worker.on('error', (thrown) => (error = thrown));
    worker.on('exit', (code) => {
      port1.close();
      if (this.current !== thread) return;
      this.current = undefined;
      this.listener.crashed(describeExit(error, code, heapMb), (error as Error | undefined)?.stack ?? '');
    });
    worker.unref();
    return thread;
  }
}

function describeExit(error: unknown, code: number, heapMb: number): string {
  if (codeOf(error) === 'ERR_WORKER_OUT_OF_MEMORY') {
    return `The task ran out of memory: its thread has a heap of ${heapMb} MB. Use more partitions, or raise chert.executor.memory.`;
  }
  if (error !== undefined) return `Uncaught in a task thread: ${messageOf(error)}`;
  return `The task ended its thread with process.exit(${code}). Throw an error instead.`;
}
