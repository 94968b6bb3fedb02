// The messages and shared signals between an executor's main thread and its task threads.
import type { MessagePort } from 'node:worker_threads';
import type { Program } from '../closure/program';
import type { LogLevel } from '../core/log';
import type { StorageLevel } from '../plan/storage-level';
import type { ClassMessage, Costs, Failed, Notice, StepMessage } from '../rpc/messages';
import type { Block } from '../storage/blocks';
import type { TaskOutput } from '../task/runtime/run-task';
import type { Parcel } from './parcel';

/** These constants are indexes into the shared `signals` array. This cell is set once a reply has been posted. */
export const REPLIED = 0;
/** The ticket of the last task that was killed. */
export const KILLED = 1;
/** Set while the thread is asked to collect its garbage. */
export const COLLECT = 2;
/** Nonzero while the thread is asked to free its unreferenced buffers. The value is the growth allowed, in KiB. */
export const SWEEP = 3;
/**
 * The ticket of the next task that may start. The task thread advances it to start a task, and the main thread advances
 * it to withdraw queued tasks.
 */
export const NEXT_TICKET = 4;
export const SIGNAL_BYTES = 20;

export interface ThreadData {
  /** Distinguishes Chert's task threads from the user's own worker threads. */
  readonly isChertTask: true;
  readonly executor: string;
  readonly folder: string;
  /** `false` if the executor runs in the driver's process. */
  readonly ownsProcess: boolean;
  readonly signals: Int32Array;
  /** The port on which replies arrive. A blocked thread can read it without running its event loop. */
  readonly replies: MessagePort;
}

export interface ThreadLimits {
  readonly kind: 'limits';
  readonly taskMemory: number;
  readonly maxValueBytes: number;
  readonly maxResultBytes: number;
  readonly logLevel: LogLevel;
  readonly relaysOutput: boolean;
}

/** Every thread receives all of these in order, including a thread that replaces a crashed one. */
export type Setup =
  | ThreadLimits
  | { readonly kind: 'program'; readonly program: Program }
  | { readonly kind: 'file'; readonly name: string; readonly path: string }
  | ClassMessage
  | StepMessage;

export interface Run {
  readonly kind: 'run';
  /** Numbers a thread's tasks from 1, and wraps around as a 32-bit integer does. */
  readonly ticket: number;
  readonly task: number;
  readonly stage: number;
  readonly partition: number;
  readonly attempt: number;
  readonly inputs: Uint8Array;
  /** This task's slice of each shuffle that is small enough to send with the task. It saves the thread a request. */
  readonly prefetched: readonly { readonly stage: number; readonly parcel: Parcel }[];
}

/** These messages are posted in arrays, several at a time. */
export type ToThread =
  | Run
  | Setup
  | { readonly kind: 'plan'; readonly stage: number; readonly plan: Uint8Array }
  | { readonly kind: 'collect' }
  /** Wakes a task that is awaiting something, so that it notices it has been killed. */
  | { readonly kind: 'killed' }
  | { readonly kind: 'exit' }
  | { readonly kind: 'withdraw'; readonly key: string }
  | { readonly kind: 'retire'; readonly stage: number }
  | { readonly kind: 'forget'; readonly broadcast: string };

export type BlockQuery =
  | { readonly kind: 'shuffle'; readonly stage: number; readonly slice: number }
  | { readonly kind: 'cached'; readonly block: string };

/** The thread blocks until it has the reply. */
export type Request =
  /** The reply is a `ReadReply`. The first request with a given `reader` number opens that reader. */
  | { readonly kind: 'read'; readonly reader: number; readonly query: BlockQuery }
  /** The reply is a `BroadcastReply`. */
  | { readonly kind: 'broadcast'; readonly id: number }
  /** The reply is a boolean, which says whether the memory was granted. */
  | { readonly kind: 'reserve'; readonly rdd: number; readonly bytes: number };

export type BroadcastReply = { readonly bytes: Uint8Array } | { readonly refusal: string };

export interface ReadFailure {
  readonly index: number;
  readonly unreachable: boolean;
  readonly why: string;
}

export interface ReadReply {
  readonly parcel: Parcel;
  /** What comes after this parcel: more parts, the end, or a failure. */
  readonly next: 'more' | 'end' | ReadFailure;
}

export type FromThread =
  | Request
  | {
      readonly kind: 'cache';
      readonly name: string;
      readonly rdd: number;
      readonly block: Block;
      readonly level: StorageLevel;
    }
  | { readonly kind: 'unreserve'; readonly bytes: number }
  /** The task could not decode this cached block. */
  | { readonly kind: 'damaged'; readonly block: string }
  | { readonly kind: 'updates'; readonly block: string; readonly updates: Uint8Array }
  | { readonly kind: 'notice'; readonly notice: Notice }
  | { readonly kind: 'done'; readonly output: TaskOutput; readonly costs: Costs }
  | Failed;
