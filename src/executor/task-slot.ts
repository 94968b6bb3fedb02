// One core of an executor: runs a task at a time on its thread, answers what the task asks, and reports how it ended.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf } from '../core/errors';
import { mapOutputName } from '../plan/operators';
import { type BlockAddress, type ExecutorMessage, type Failed, type Launch, NO_BYTES } from '../rpc/messages';
import { removeScratch } from '../storage/scratch';
import type { TaskOutput } from '../task/run-task';
import { scratchPrefix } from '../task/task-scope';
import { BlockReader, type BlockSources } from './block-reader';
import { TaskThread, type ThreadOptions } from './task-thread';
import type { BlockQuery, FromThread, Setup } from './thread-protocol';

export interface SlotHost extends BlockSources {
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
    private readonly options: ThreadOptions,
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
    if (message.kind === 'class') return host.report(message);
    if (!running) return;
    switch (message.kind) {
      case 'read':
        return void this.read(running, message.reader, message.query);
      case 'reserve': {
        const granted = host.store.reserve(message.rdd, message.bytes);
        if (granted) running.reserved += message.bytes;
        return this.thread.reply(granted);
      }
      case 'cache': {
        // A killed task may have read what has since been rolled back.
        if (running.killed) return;
        const bytes = host.store.putCached(message.block, message.rdd, message.chunks);
        running.reserved -= bytes;
        return host.report({ kind: 'stored', block: message.block });
      }
      case 'done':
        return this.end(running, this.register(running.launch, message.output));
      case 'failed':
        return this.end(running, message);
    }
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

  private register({ task, stage }: Launch, output: TaskOutput): ExecutorMessage {
    if (output.kind === 'result') return { kind: 'succeeded', task, frames: output.frames, checksum: 0 };
    try {
      this.host.store.putMapOutput(mapOutputName(stage, task), output.block);
      return { kind: 'succeeded', task, frames: [], checksum: output.checksum };
    } catch (error) {
      return failure(task, messageOf(error), '');
    }
  }

  private crash(why: string, stack: string): void {
    const { running } = this;
    if (!running) return;
    const { folder } = this.options;
    const leftovers = readdirSync(folder).filter((name) => name.startsWith(scratchPrefix(running.launch.task)));
    for (const name of leftovers) removeScratch(join(folder, name));
    this.end(running, failure(running.launch.task, why, stack));
  }

  private end(running: Running, outcome: ExecutorMessage): void {
    this.running = undefined;
    for (const reader of running.readers.values()) reader.close();
    this.host.store.unreserve(running.reserved);
    this.host.report(outcome);
  }
}

function failure(task: number, message: string, stack: string): Failed {
  return { kind: 'failed', task, code: '', message, stack, thrown: NO_BYTES, lost: null };
}
