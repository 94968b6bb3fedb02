// The main thread's handle on one worker thread. If the worker crashes or is terminated, the handle starts a new one.
import { join } from 'node:path';
import { MessageChannel, type MessagePort, SHARE_ENV, Worker } from 'node:worker_threads';
import { codeOf, messageOf } from '../core/errors';
import { MIB } from '../core/settings/values';
import type { Launch } from '../rpc/messages';
import type { MemoryPlan } from './memory-plan';
import type { SetupLog } from './setup-log';
import {
  COLLECT,
  type FromThread,
  KILLED,
  REPLIED,
  type Run,
  SIGNAL_BYTES,
  SWEEP,
  type ThreadData,
  type ToThread,
  NEXT_TICKET,
} from './thread-protocol';

/** How long a killed task has to reach the end of a batch, before its thread is terminated. */
const KILL_GRACE_MS = 1000;
const LATE_FLUSH_MS = 100;
/** Room for a lineage of tens of thousands of nested operators. */
const STACK_MB = 64;

export interface ThreadOptions {
  readonly executor: string;
  readonly folder: string;
  readonly memory: MemoryPlan;
  readonly ownsProcess: boolean;
  readonly threads: number;
}

export interface ThreadListener {
  message(message: FromThread): void;
  /** The worker has exited, and its tasks are lost. */
  crashed(why: string, stack: string): void;
}

interface WorkerState {
  readonly worker: Worker;
  readonly signals: Int32Array;
  readonly replies: MessagePort;
  readonly stages: Set<number>;
  setupSent: number;
  nextTicket: number;
  outbox: ToThread[];
}

export class TaskThread {
  private current: WorkerState | undefined;
  private readonly exiting = new Set<WorkerState>();
  private killTimer: NodeJS.Timeout | undefined;
  private readonly lateFlush = setTimeout(() => this.flush(), LATE_FLUSH_MS).unref();

  constructor(
    private readonly options: ThreadOptions,
    private readonly listener: ThreadListener,
  ) {
    this.current = this.start();
  }

  /** Queues a task on the thread, and returns its ticket. */
  run(
    { task, stage, partition, attempt, inputs }: Launch,
    prefetched: Run['prefetched'],
    plan: Uint8Array,
    setup: SetupLog,
  ): number {
    const thread = (this.current ??= this.start());
    for (const entry of setup.since(thread.setupSent)) this.post(entry);
    thread.setupSent = setup.version;
    if (!thread.stages.has(stage)) this.post({ kind: 'plan', stage, plan });
    thread.stages.add(stage);
    const ticket = thread.nextTicket;
    thread.nextTicket = (ticket + 1) | 0;
    this.post({ kind: 'run', ticket, task, stage, partition, attempt, inputs, prefetched });
    return ticket;
  }

  /** Prevents the queued tasks from starting, and returns how many there were. They are always the latest ones. */
  withdraw(): number {
    const thread = this.current;
    return thread ? (thread.nextTicket - Atomics.exchange(thread.signals, NEXT_TICKET, thread.nextTicket)) | 0 : 0;
  }

  reply(value: unknown, transfer: ArrayBuffer[] = []): void {
    if (!this.current) return;
    this.current.replies.postMessage(value, transfer);
    Atomics.store(this.current.signals, REPLIED, 1);
    Atomics.notify(this.current.signals, REPLIED);
  }

  /**
   * Tells the thread to forget a stage's plan. This is not urgent, so it waits briefly to travel with the next message.
   */
  retire(stage: number): void {
    if (!this.current?.stages.delete(stage)) return;
    this.current.outbox.push({ kind: 'retire', stage });
    this.lateFlush.refresh();
  }

  withdrawSetup(key: string): void {
    this.current?.outbox.push({ kind: 'withdraw', key });
    this.lateFlush.refresh();
  }

  /** Makes an idle thread run its exit handlers and exit. The next task starts a new thread. */
  async exit(): Promise<void> {
    const thread = this.current;
    if (!thread) return;
    const exited = new Promise((resolve) => thread.worker.once('exit', resolve));
    this.exiting.add(thread);
    this.current = undefined;
    thread.worker.postMessage([{ kind: 'exit' } satisfies ToThread]);
    await exited;
    this.exiting.delete(thread);
  }

  forget(broadcast: string): void {
    this.post({ kind: 'forget', broadcast });
  }

  /**
   * Asks for a garbage collection. A busy thread sees the signal at its next batch, and an idle one gets the message.
   */
  collect(): void {
    if (this.current && Atomics.exchange(this.current.signals, COLLECT, 1) === 0) this.post({ kind: 'collect' });
  }

  sweep(allowance: number): void {
    if (this.current) Atomics.store(this.current.signals, SWEEP, allowance / 1024);
  }

  /**
   * Kills the task that started last. If `stillRunning` returns true after the grace period, the thread is terminated.
   */
  kill(ticket: number, stillRunning: () => boolean): void {
    const thread = this.current;
    if (!thread) return;
    Atomics.store(thread.signals, KILLED, ticket);
    this.post({ kind: 'killed' });
    clearTimeout(this.killTimer);
    this.killTimer = setTimeout(() => stillRunning() && void thread.worker.terminate(), KILL_GRACE_MS).unref();
  }

  async stop(): Promise<void> {
    const thread = this.current;
    this.current = undefined;
    clearTimeout(this.killTimer);
    clearTimeout(this.lateFlush);
    await Promise.all([...this.exiting, ...(thread ? [thread] : [])].map(({ worker }) => worker.terminate()));
  }

  /** Messages that are posted in the same synchronous run of code are sent together, and wake the thread once. */
  private post(message: ToThread): void {
    this.current?.outbox.push(message);
    queueMicrotask(() => this.flush());
  }

  private flush(): void {
    const thread = this.current;
    if (thread && thread.outbox.length > 0) thread.worker.postMessage(thread.outbox.splice(0));
  }

  private start(): WorkerState {
    const { executor, folder, memory, ownsProcess, threads } = this.options;
    const { port1, port2 } = new MessageChannel();
    const signals = new Int32Array(new SharedArrayBuffer(SIGNAL_BYTES));
    const heapMb = Math.floor(memory.oldHeap / MIB);
    const worker = new Worker(join(__dirname, 'thread-main.js'), {
      workerData: {
        isChertTask: true,
        executor,
        folder,
        ownsProcess,
        threads,
        signals,
        replies: port2,
      } satisfies ThreadData,
      transferList: [port2],
      // The driver's flags, such as a TypeScript loader or --inspect, are not for task threads.
      execArgv: [],
      // The thread makes its own copy of the environment. It needs the shared original to apply a change of time zone.
      env: SHARE_ENV,
      resourceLimits: {
        stackSizeMb: STACK_MB,
        maxOldGenerationSizeMb: heapMb,
        maxYoungGenerationSizeMb: Math.ceil(memory.youngHeap / MIB),
      },
    });
    const thread: WorkerState = {
      worker,
      signals,
      replies: port1,
      stages: new Set(),
      setupSent: 0,
      nextTicket: 1,
      outbox: [],
    };
    signals[NEXT_TICKET] = thread.nextTicket;
    let error: unknown;
    worker.on('message', (message: FromThread) => {
      if (this.current === thread || message.kind === 'notice') this.listener.message(message);
    });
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
