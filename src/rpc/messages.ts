// The messages of proto/executor.proto as tagged unions, and the link that carries them. The fields are described there.
import type { LogLevel } from '../core/log';
import type { LostOutput } from '../task/runtime/fetch-failure';
import type { ByteCounts } from '../task/runtime/task-scope';

export interface Configure {
  readonly kind: 'configure';
  readonly address: string;
  readonly storageFraction: number;
  readonly shuffleFraction: number;
  readonly maxResultBytes: number;
  readonly heartbeatMs: number;
  readonly timeoutMs: number;
  readonly logLevel: LogLevel;
  readonly relaysOutput: boolean;
}

export interface ClassMessage {
  readonly kind: 'class';
  readonly key: string;
  readonly bytes: Uint8Array;
}

export interface Plan {
  readonly kind: 'plan';
  readonly stage: number;
  readonly plan: Uint8Array;
  readonly parents: readonly number[];
}

export interface Locations {
  readonly kind: 'locations';
  readonly stage: number;
  readonly addresses: readonly string[];
  readonly holders: readonly number[];
  readonly tasks: readonly number[];
}

export interface BlockAddress {
  readonly block: string;
  readonly address: string;
}

export interface Launch {
  readonly kind: 'launch';
  readonly task: number;
  readonly stage: number;
  readonly partition: number;
  readonly attempt: number;
  readonly inputs: Uint8Array;
  readonly elsewhere: readonly BlockAddress[];
}

interface CachedBlock {
  readonly block: string;
  readonly rdd: number;
  readonly useMemory: boolean;
  readonly useDisk: boolean;
}

export interface Stored extends CachedBlock {
  readonly kind: 'stored';
  readonly copies: number;
  readonly bytes?: number;
}

export interface Replicate extends CachedBlock {
  readonly kind: 'replicate';
  readonly address: string;
}

export interface BroadcastMessage {
  readonly kind: 'broadcast';
  readonly id: number;
  readonly refusal: string;
  readonly address: string;
  readonly length: number;
  readonly offset: number;
  readonly piece: Uint8Array;
}

export interface StepMessage {
  readonly kind: 'step';
  readonly key: string;
  readonly step: Uint8Array;
}

export type DriverMessage =
  | StepMessage
  | { readonly kind: 'withdraw'; readonly key: string }
  | { readonly kind: 'flush' }
  | Replicate
  | BroadcastMessage
  | Configure
  | { readonly kind: 'program'; readonly description: string; readonly pack: Uint8Array }
  | { readonly kind: 'file'; readonly name: string; readonly path: string; readonly contents: Uint8Array }
  | ClassMessage
  | Plan
  | Locations
  | Launch
  | { readonly kind: 'kill'; readonly task: number }
  | { readonly kind: 'retire'; readonly stage: number }
  | ({ readonly kind: 'adopt' } & BlockAddress)
  | { readonly kind: 'peerLost'; readonly address: string }
  | { readonly kind: 'drop'; readonly prefix: string };

export interface Succeeded {
  readonly kind: 'succeeded';
  readonly task: number;
  readonly frames: readonly Uint8Array[];
  readonly checksum: number;
  readonly bytes: number;
  readonly updates: Uint8Array;
  readonly costs: Costs;
}

export interface Costs extends Readonly<ByteCounts> {
  readonly runMs: number;
  readonly gcMs: number;
}

export interface Printed {
  readonly kind: 'printed';
  readonly descriptor: number;
  readonly bytes: Uint8Array;
}

export interface Failed {
  readonly kind: 'failed';
  readonly task: number;
  readonly code: string;
  readonly message: string;
  readonly stack: string;
  readonly thrown: Uint8Array;
  readonly lost: LostOutput | null;
}

/** What a task thread says to the driver, whichever task it is running. */
export type Notice =
  | Printed
  | ClassMessage
  | { readonly kind: 'warning'; readonly message: string }
  | { readonly kind: 'written'; readonly id: number; readonly bytes: Uint8Array }
  | { readonly kind: 'outputClosed' | 'needsFlush' };

export type ExecutorMessage =
  | Notice
  | { readonly kind: 'flushed' }
  | { readonly kind: 'heartbeat'; readonly residentBytes: number; readonly cpuMs: number }
  | { readonly kind: 'leaving' }
  | { readonly kind: 'adopted'; readonly block: string; readonly arrived: boolean }
  | { readonly kind: 'dropped'; readonly prefix: string }
  | Succeeded
  | Failed
  | { readonly kind: 'returned'; readonly task: number }
  | Stored
  | { readonly kind: 'evicted'; readonly block: string }
  | { readonly kind: 'updates'; readonly block: string; readonly stage: number; readonly updates: Uint8Array }
  | { readonly kind: 'wantBroadcast'; readonly id: number; readonly offset: number };

export const NO_BYTES = new Uint8Array(0);

export interface LinkListener<In> {
  message(message: In): void;
  /** Part of a long message has arrived, behind which heartbeats may be waiting. */
  progressed?(): void;
  /** Called at most once, and not after `close`. */
  closed(reason: string): void;
}

/** One end of an ordered, two-way channel. It never keeps a process alive. */
export interface Link<Out, In> {
  /** Whether messages arrive as they are, without being copied. */
  readonly inProcess?: boolean;
  /** Call it once, before anything else. */
  listen(listener: LinkListener<In>): void;
  send(message: Out): void;
  close(): void;
}

export type LinkToExecutor = Link<DriverMessage, ExecutorMessage>;
export type LinkToDriver = Link<ExecutorMessage, DriverMessage>;

/** One request for blocks to another executor. */
export interface Fetch {
  /** The length of each block's slice, or -1 for a block that is not there. Rejects if the executor can't be reached. */
  lengths(): Promise<readonly number[]>;
  /** The next bytes of the slices, which lie end to end: at least one, and at most `limit`. */
  read(limit: number): Promise<Uint8Array>;
  /** With `hangUp`, the connection is not used again. */
  cancel(hangUp?: boolean): void;
}

/** `bufferBytes` is about the most that may have arrived and be unread. */
export type Fetcher = (address: string, blocks: readonly string[], slice: number, bufferBytes?: number) => Fetch;
