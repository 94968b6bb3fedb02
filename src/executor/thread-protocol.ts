// What an executor's main thread and its task threads say to each other.
import type { MessagePort } from 'node:worker_threads';
import type { Program } from '../closure/program';
import type { LogLevel } from '../core/log';
import type { StorageLevel } from '../plan/storage-level';
import type { ClassMessage, Costs, Failed, Notice, StepMessage } from '../rpc/messages';
import type { Block } from '../storage/blocks';
import type { TaskOutput } from '../task/runtime/run-task';
import type { Parcel } from './parcel';

/** Cells of the shared `signals`. */
export const REPLIED = 0;
/** The ticket of the last task that was killed. */
export const KILLED = 1;
/** Set while the thread is asked to collect its garbage. */
export const CROWDED = 2;
/** Set, to its allowance in KiB, while the thread is asked to look at its dead buffers. */
export const SWEEP = 3;
/** The ticket of the task that may start next. The thread advances it to start one, and the main thread to take some back. */
export const TURN = 4;
export const SIGNAL_BYTES = 20;

export interface ThreadData {
  /** Tells Chert's threads from the user's own. */
  readonly isChertTask: true;
  readonly executor: string;
  readonly folder: string;
  /** `false` where it is the driver's process. */
  readonly ownsProcess: boolean;
  readonly signals: Int32Array;
  /** Replies to requests come here, where a blocked thread can take them without its event loop. */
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

/** Every thread gets all of these, in order, one that replaces another too. */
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
  /** The slice at `partition` of each shuffle that is small enough to come along, which saves asking for it. */
  readonly prefetched: readonly { readonly stage: number; readonly parcel: Parcel }[];
}

/** Posted in arrays. */
export type ToThread =
  | Run
  | Setup
  | { readonly kind: 'plan'; readonly stage: number; readonly plan: Uint8Array }
  | { readonly kind: 'collect' }
  /** Wakes a task that is waiting, to see that it has been killed. */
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
  /** Gives a `ReadReply`. The first request under a reader's number starts it. */
  | { readonly kind: 'read'; readonly reader: number; readonly query: BlockQuery }
  /** Gives a `BroadcastReply`. */
  | { readonly kind: 'broadcast'; readonly id: number }
  /** Gives a boolean. */
  | { readonly kind: 'reserve'; readonly rdd: number; readonly bytes: number };

export type BroadcastReply = { readonly bytes: Uint8Array } | { readonly refusal: string };

export interface ReadFailure {
  readonly index: number;
  readonly unreachable: boolean;
  readonly why: string;
}

export interface ReadReply {
  readonly parcel: Parcel;
  /** What follows its parts. */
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
