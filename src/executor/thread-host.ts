// The executor as a task thread sees it. To read a block, the thread sends a request and sleeps until the main thread,
// which does the asynchronous work, replies.
import { type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import type { ClassTable } from '../codec/class-table';
import { FrameCodec } from '../codec/frames';
import { collectGarbage, sweepBuffers } from '../core/collect-garbage';
import { ChertError } from '../core/errors';
import { broadcastName } from '../plan/block-names';
import type { StorageLevel } from '../plan/storage-level';
import type { Notice } from '../rpc/messages';
import type { Block, Extent } from '../storage/blocks';
import { CacheFailure, FetchFailure } from '../task/runtime/fetch-failure';
import type { MapSlice, TaskHost } from '../task/runtime/task-scope';
import { type Part, partsOf } from './parcel';
import {
  type BlockQuery,
  type BroadcastReply,
  COLLECT,
  type FromThread,
  KILLED,
  type ReadFailure,
  type ReadReply,
  REPLIED,
  type Request,
  type Run,
  SWEEP,
  type ThreadData,
  NEXT_TICKET,
} from './thread-protocol';

export class ThreadHost implements TaskHost {
  taskMemory = 0;
  maxValueBytes = 0;
  readonly folder: string;
  readonly codec: FrameCodec;
  /** The decoded broadcast values, by block name. */
  readonly broadcasts = new Map<string, unknown>();
  private readers = 0;
  private run: Run | undefined;
  private cancellation: AbortController | undefined;

  constructor(
    private readonly main: MessagePort,
    private readonly data: ThreadData,
    readonly classes: ClassTable,
  ) {
    this.codec = new FrameCodec(classes);
    this.folder = data.folder;
  }

  /** Claims the task for this thread. Returns `false` if the main thread has withdrawn it. */
  start(run: Run): boolean {
    const { ticket } = (this.run = run);
    this.cancellation = undefined;
    return Atomics.compareExchange(this.data.signals, NEXT_TICKET, ticket, ticket + 1) === ticket;
  }

  *readShuffle(stage: number, slice: number): Generator<MapSlice> {
    const fail = ({ index, unreachable, why }: ReadFailure): Error =>
      new FetchFailure({ stage, map: index, unreachable }, why);
    const prefetched =
      slice === this.run?.partition ? this.run.prefetched.find((each) => each.stage === stage) : undefined;
    const parts = prefetched ? partsOf(prefetched.parcel).values() : this.read({ kind: 'shuffle', stage, slice }, fail);
    let head = parts.next();
    function* extentsOf(map: number): Generator<Extent> {
      for (; !head.done && head.value.index === map; head = parts.next()) yield head.value.extent;
    }
    while (!head.done) yield { map: head.value.index, extents: extentsOf(head.value.index) };
  }

  readCached(block: string): Iterable<Extent> | undefined {
    const query: BlockQuery = { kind: 'cached', block };
    const reader = this.readers++;
    const first = this.ask<ReadReply>({ kind: 'read', reader, query });
    if (typeof first.next === 'object') return undefined;
    const parts = this.read(query, ({ why }) => new CacheFailure(block, why), reader, first);
    return (function* () {
      for (const part of parts) yield part.extent;
    })();
  }

  reserveCache(rdd: number, bytes: number): boolean {
    return this.ask({ kind: 'reserve', rdd, bytes });
  }

  unreserveCache(bytes: number): void {
    this.tell({ kind: 'unreserve', bytes });
  }

  putCached(name: string, rdd: number, block: Block, level: StorageLevel): void {
    this.tell({ kind: 'cache', name, rdd, block, level });
  }

  reportUpdates(block: string, updates: Uint8Array): void {
    this.tell({ kind: 'updates', block, updates });
  }

  broadcastValue(id: number): unknown {
    const name = broadcastName(id);
    if (!this.broadcasts.has(name)) this.broadcasts.set(name, this.codec.decodeValue(this.fetchValue(id)));
    return this.broadcasts.get(name);
  }

  collectIfAsked(): void {
    const { signals } = this.data;
    if (Atomics.load(signals, SWEEP) !== 0) sweepBuffers(Atomics.exchange(signals, SWEEP, 0) * 1024);
    if (Atomics.load(signals, COLLECT) === 0) return;
    collectGarbage();
    Atomics.store(signals, COLLECT, 0);
  }

  checkAlive(): void {
    this.collectIfAsked();
    const error = this.noticeKill();
    if (error) throw error;
  }

  /** If the task has been killed, aborts its signal and returns the error to throw. */
  noticeKill(): ChertError | undefined {
    if (Atomics.load(this.data.signals, KILLED) !== this.run?.ticket) return undefined;
    const error = new ChertError('JOB_CANCELLED', 'The task was killed.');
    this.cancellation?.abort(error);
    return error;
  }

  cancelSignal(): AbortSignal {
    if (!this.cancellation) {
      const { signal } = (this.cancellation = new AbortController());
      const ticket = this.run?.ticket;
      const isKilled = (): boolean => Atomics.load(this.data.signals, KILLED) === ticket;
      const inherited = Object.getPrototypeOf(signal) as AbortSignal;
      // A synchronous loop never receives the `killed` message, so these members read the shared flag directly.
      Object.defineProperties(signal, {
        aborted: { get: () => Reflect.get(inherited, 'aborted', signal) || isKilled() },
        throwIfAborted: { value: () => (isKilled() && this.noticeKill(), inherited.throwIfAborted.call(signal)) },
      });
    }
    return this.cancellation.signal;
  }

  fetchValue(id: number): Uint8Array {
    const reply = this.ask<BroadcastReply>({ kind: 'broadcast', id });
    if ('refusal' in reply) throw new ChertError('BAD_ARGUMENT', reply.refusal);
    return reply.bytes;
  }

  writeToDriver(id: number, chunk: string | Uint8Array): void {
    this.notify({ kind: 'written', id, bytes: new Uint8Array(Buffer.from(chunk)) });
  }

  notify(notice: Notice): void {
    this.tell({ kind: 'notice', notice });
  }

  tell(message: FromThread, transfer: ArrayBuffer[] = []): void {
    this.main.postMessage(message, transfer);
  }

  private *read(
    query: BlockQuery,
    fail: (failure: ReadFailure) => Error,
    reader = this.readers++,
    reply = this.ask<ReadReply>({ kind: 'read', reader, query }),
  ): Generator<Part, void> {
    for (; ; reply = this.ask({ kind: 'read', reader, query })) {
      yield* partsOf(reply.parcel);
      if (reply.next === 'end') return;
      if (reply.next !== 'more') throw fail(reply.next);
    }
  }

  private ask<Reply>(request: Request): Reply {
    const { signals, replies } = this.data;
    Atomics.store(signals, REPLIED, 0);
    this.tell(request);
    // Wait in a loop, because the wake-up for the previous reply may arrive after this thread has already taken that
    // reply and sent a new request.
    while (Atomics.load(signals, REPLIED) === 0) Atomics.wait(signals, REPLIED, 0);
    return receiveMessageOnPort(replies)?.message as Reply;
  }
}
