// One core of an executor. It runs tasks one after another on its thread, answers their requests, and reports how each
// one ended.
import { messageOf } from '../core/errors';
import { mapOutputName } from '../plan/block-names';
import {
  type BlockAddress,
  type ExecutorMessage,
  type Failed,
  type Launch,
  NO_BYTES,
  type Plan,
} from '../rpc/messages';
import { sizeOfBlock } from '../storage/blocks';
import { scratchPrefix } from '../task/runtime/task-scope';
import { BlockReader, type BlockSources, prefetchLocal } from './block-reader';
import type { PeerCopies } from './peer-copies';
import type { SetupLog } from './setup-log';
import { TaskThread, type ThreadOptions } from './task-thread';
import type { BlockQuery, FromThread } from './thread-protocol';

/**
 * The driver queues tasks behind one that it expects to be short. If no task ends within this time, the slot returns
 * the queued tasks to the driver.
 */
const MAX_QUEUE_WAIT_MS = 20;

export interface SlotHost extends BlockSources {
  readonly copies: PeerCopies;
  report(message: ExecutorMessage): void;
  mapOutputs(stage: number): readonly BlockAddress[];
}

interface Running {
  readonly launch: Launch;
  readonly ticket: number;
  readonly readers: Map<number, BlockReader>;
  /** The cache memory that the task has reserved for blocks that it has not finished. */
  reserved: number;
  killed: boolean;
}

export class TaskSlot {
  readonly thread: TaskThread;
  /** The running task, followed by the queued ones. Messages from the thread are about the first. */
  private readonly tasks: Running[] = [];
  private queueTimer: NodeJS.Timeout | undefined;
  /** A task that has run for longer than `MAX_QUEUE_WAIT_MS`, or has been killed. No task is queued behind it. */
  private slowTask: Running | undefined;

  constructor(
    options: ThreadOptions,
    private readonly host: SlotHost,
  ) {
    this.thread = new TaskThread(options, {
      message: (message) => this.receive(message),
      crashed: (why, stack) => this.crash(why, stack),
    });
  }

  /** How many tasks a new task would wait for, or `Infinity` if no task may be queued here. */
  get load(): number {
    return this.slowTask ? Infinity : this.tasks.length;
  }

  run(launch: Launch, { plan, parents }: Plan, setup: SetupLog): void {
    const prefetched = parents.flatMap((stage) => {
      const parcel = prefetchLocal(this.host, this.host.mapOutputs(stage), launch.partition);
      return parcel ? { stage, parcel } : [];
    });
    const ticket = this.thread.run(launch, prefetched, plan, setup);
    if (this.tasks.push({ launch, ticket, readers: new Map(), reserved: 0, killed: false }) > 1) this.watchQueue();
  }

  /** Does nothing if the task is not in this slot. */
  kill(task: number): void {
    const running = this.tasks.find(({ launch }) => launch.task === task);
    if (!running) return;
    running.killed = true;
    // A task that is alone in the slot is not returned, even if it has not started. The thread may be hung, and a hung
    // thread is replaced only when a task that it holds is killed.
    if (this.tasks.length > 1) this.returnTasks(this.thread.withdraw());
    for (const reader of running.readers.values()) reader.close();
    // If the task is not the last one left, it has just been returned, or it has ended and its report is on the way.
    if (running !== this.tasks.at(-1)) return;
    this.slowTask = running;
    this.thread.kill(running.ticket, () => this.slowTask === running);
  }

  private get running(): Running | undefined {
    return this.tasks[0];
  }

  private watchQueue(): void {
    const first = this.running;
    this.queueTimer ??= setTimeout(() => {
      this.queueTimer = undefined;
      if (this.running !== first) return this.tasks.length > 1 ? this.watchQueue() : undefined;
      this.returnTasks(this.thread.withdraw());
      this.slowTask = this.tasks.at(-1);
    }, MAX_QUEUE_WAIT_MS).unref();
  }

  /** Returns the last `count` tasks to the driver. None of them may have started. */
  private returnTasks(count: number): void {
    for (const { launch } of this.tasks.splice(this.tasks.length - count))
      this.host.report({ kind: 'returned', task: launch.task });
  }

  private receive(message: FromThread): void {
    const { running } = this;
    const { host } = this;
    if (message.kind === 'notice') return host.report(message.notice);
    if (!running) return;
    switch (message.kind) {
      case 'read':
        return void this.read(running, message.reader, message.query);
      case 'reserve': {
        const granted = host.store.reserve(message.rdd, message.bytes);
        if (granted) running.reserved += message.bytes;
        return this.thread.reply(granted);
      }
      case 'unreserve':
        running.reserved -= message.bytes;
        return host.store.unreserve(message.bytes);
      case 'broadcast':
        return void host.copies
          .broadcast(message.id)
          .then((reply) => this.running === running && this.thread.reply(reply));
      // Ignore a killed task's blocks and updates, because they may come from data that has since been rolled back.
      case 'cache':
        return running.killed ? undefined : this.cache(running, message);
      case 'updates':
        return running.killed ? undefined : host.report({ ...message, stage: running.launch.stage });
      case 'damaged':
        host.store.remove(message.block);
        return host.report({ kind: 'evicted', block: message.block });
      case 'done':
        if (running.killed) return this.end(running, failure(running.launch.task, 'The task was killed.', ''));
        return this.end(running, this.register(running.launch, message));
      case 'failed':
        return this.end(running, message);
    }
  }

  private cache(running: Running, { name, rdd, block, level }: Extract<FromThread, { kind: 'cache' }>): void {
    const { useMemory, useDisk, replication } = level;
    running.reserved -= this.host.store.putCached(name, block, { rdd, useDisk });
    this.host.report({
      kind: 'stored',
      block: name,
      rdd,
      useMemory,
      useDisk,
      copies: replication,
      bytes: sizeOfBlock(block),
    });
  }

  private async read(running: Running, id: number, query: BlockQuery): Promise<void> {
    const reader = running.readers.get(id) ?? this.openReader(running.launch, query);
    running.readers.set(id, reader);
    const reply = await reader.next();
    if (reply.next !== 'more' && running.readers.delete(id)) reader.close();
    if (this.running === running) this.thread.reply(reply, [reply.parcel.bytes.buffer as ArrayBuffer]);
  }

  private openReader(launch: Launch, query: BlockQuery): BlockReader {
    const { host } = this;
    if (query.kind === 'shuffle') return new BlockReader(host, host.mapOutputs(query.stage), query.slice);
    const { block } = query;
    const remote = host.store.has(block) ? undefined : launch.elsewhere.find((hint) => hint.block === block);
    return new BlockReader(host, [remote ?? { block, address: host.address }], 0);
  }

  private register({ task, stage }: Launch, { output, costs }: Extract<FromThread, { kind: 'done' }>): ExecutorMessage {
    const updates = output.updates ?? NO_BYTES;
    if (output.kind === 'result')
      return { kind: 'succeeded', task, frames: output.frames, checksum: 0, bytes: 0, updates, costs };
    try {
      const { block, checksum } = output;
      this.host.store.put(mapOutputName(stage, task), block);
      return { kind: 'succeeded', task, frames: [], checksum, bytes: sizeOfBlock(block), updates, costs };
    } catch (error) {
      return failure(task, messageOf(error), '');
    }
  }

  private crash(why: string, stack: string): void {
    const { running } = this;
    if (!running) return;
    this.returnTasks(this.tasks.length - 1);
    this.host.store.sweep(scratchPrefix(running.launch.task));
    this.end(running, failure(running.launch.task, why, stack));
  }

  private end(running: Running, outcome: ExecutorMessage): void {
    this.tasks.shift();
    if (this.slowTask === running) this.slowTask = undefined;
    if (running.killed) this.host.store.sweep(scratchPrefix(running.launch.task));
    for (const reader of running.readers.values()) reader.close();
    this.host.store.unreserve(running.reserved);
    this.host.report(outcome);
  }
}

function failure(task: number, message: string, stack: string): Failed {
  return { kind: 'failed', task, code: '', message, stack, thrown: NO_BYTES, lost: null };
}
