// One core of an executor: runs a task at a time on its thread, answers what the task asks, and reports how it ended.
import { messageOf } from '../core/errors';
import { mapOutputName } from '../plan/block-names';
import { type BlockAddress, type ExecutorMessage, type Failed, type Launch, NO_BYTES } from '../rpc/messages';
import { sizeOfBlock } from '../storage/blocks';
import { scratchPrefix } from '../task/task-scope';
import { BlockReader, type BlockSources } from './block-reader';
import type { PeerCopies } from './peer-copies';
import { TaskThread, type ThreadOptions } from './task-thread';
import type { BlockQuery, FromThread, Setup } from './thread-protocol';

export interface SlotHost extends BlockSources {
  readonly copies: PeerCopies;
  report(message: ExecutorMessage): void;
  mapOutputs(stage: number): readonly BlockAddress[];
}

interface Running {
  readonly launch: Launch;
  readonly readers: Map<number, BlockReader>;
  /** Cache memory that the task holds for blocks it has not finished. */
  reserved: number;
  killed: boolean;
}

export class TaskSlot {
  readonly thread: TaskThread;
  private running: Running | undefined;

  constructor(
    options: ThreadOptions,
    private readonly host: SlotHost,
  ) {
    this.thread = new TaskThread(options, {
      message: (message) => this.receive(message),
      crashed: (why, stack) => this.crash(why, stack),
    });
  }

  get task(): number | undefined {
    return this.running?.launch.task;
  }

  run(launch: Launch, plan: Uint8Array, setup: readonly Setup[]): void {
    this.running = { launch, readers: new Map(), reserved: 0, killed: false };
    this.thread.run(launch, plan, setup);
  }

  kill(): void {
    const { running } = this;
    if (!running) return;
    running.killed = true;
    for (const reader of running.readers.values()) reader.close();
    this.thread.kill(() => this.running === running);
  }

  private receive(message: FromThread): void {
    const { running } = this;
    const { host } = this;
    if (message.kind === 'class' || message.kind === 'printed') return host.report(message);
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
      // What a killed task made may come from data that has since been rolled back.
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
    if (this.running === running) this.thread.reply(reply);
  }

  private openReader(launch: Launch, query: BlockQuery): BlockReader {
    const { host } = this;
    if (query.kind === 'shuffle') return new BlockReader(host, host.mapOutputs(query.stage), query.slice);
    const { block } = query;
    const remote = host.store.has(block) ? undefined : launch.elsewhere.find((hint) => hint.block === block);
    return new BlockReader(host, [remote ?? { block, address: host.address }], 0);
  }

  private register({ task, stage }: Launch, { output, costs }: Extract<FromThread, { kind: 'done' }>): ExecutorMessage {
    const success = { kind: 'succeeded', task, costs, updates: output.updates ?? NO_BYTES } as const;
    if (output.kind === 'result') return { ...success, frames: output.frames, checksum: 0, bytes: 0 };
    try {
      this.host.store.put(mapOutputName(stage, task), output.block);
      return { ...success, frames: [], checksum: output.checksum, bytes: sizeOfBlock(output.block) };
    } catch (error) {
      return failure(task, messageOf(error), '');
    }
  }

  private crash(why: string, stack: string): void {
    const { running } = this;
    if (!running) return;
    this.host.store.sweep(scratchPrefix(running.launch.task));
    this.end(running, failure(running.launch.task, why, stack));
  }

  private end(running: Running, outcome: ExecutorMessage): void {
    this.running = undefined;
    if (running.killed) this.host.store.sweep(scratchPrefix(running.launch.task));
    for (const reader of running.readers.values()) reader.close();
    this.host.store.unreserve(running.reserved);
    this.host.report(outcome);
  }
}

function failure(task: number, message: string, stack: string): Failed {
  return { kind: 'failed', task, code: '', message, stack, thrown: NO_BYTES, lost: null };
}
