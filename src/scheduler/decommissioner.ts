// Moves the blocks of executors that are leaving to those that stay, and says when each may go.
import { mapOutputName } from '../plan/block-names';
import type { CacheDirectory } from './cache-directory';
import type { Cluster } from './cluster';
import type { Command } from './protocol';
import type { ExecutorState, Output, StageState } from './state';

const MOVES_AT_ONCE = 8;
const MAX_TRIES = 3;

/** A map output, or without `of` a cached partition. */
interface Held {
  readonly block: string;
  readonly of?: { readonly stage: StageState; readonly partition: number; readonly output: Output };
  tries: number;
}

interface Departure {
  readonly executor: ExecutorState;
  deadline: number;
  readonly waiting: Held[];
  /** By block, with the executor that each is going to. */
  readonly moving: Map<string, { readonly held: Held; readonly to: ExecutorState }>;
  /** Tasks with a lower id were told of its blocks, and may be reading them. */
  readersBelow: number;
  abandoned: number;
}

export interface Decommissioned {
  readonly executor: ExecutorState;
  readonly complaint: string | undefined;
}

export class Decommissioner {
  private readonly departures = new Map<string, Departure>();
  private turn = 0;

  constructor(
    private readonly cluster: Cluster,
    private readonly cache: CacheDirectory,
    private readonly emit: (command: Command) => void,
  ) {}

  get nextDeadline(): number {
    let first = Infinity;
    for (const { deadline } of this.departures.values()) first = Math.min(first, deadline);
    return first;
  }

  /** For an executor that is leaving already, it can only bring the deadline forward. */
  begin(executor: ExecutorState, deadline: number, stages: Iterable<StageState>): void {
    const known = this.departures.get(executor.id);
    if (known) return void (known.deadline = Math.min(known.deadline, deadline));
    this.cluster.close(executor);
    this.departures.set(executor.id, {
      executor,
      deadline,
      waiting: [],
      moving: new Map(),
      readersBelow: 0,
      abandoned: 0,
    });
    // The last to be noted moves first, and a map output costs more to lose than a cached partition.
    for (const block of this.cache.blocksOn(executor.id)) this.noteCached(block, executor.id);
    for (const stage of stages) {
      if (stage.job) continue;
      for (const [partition, output] of stage.outputs)
        if (output.executor === executor.id) this.noteOutput(stage, partition, output);
    }
  }

  /** To be told of every new map output and cached block, since one may land on an executor that is leaving. */
  noteOutput(stage: StageState, partition: number, output: Output): void {
    this.departures
      .get(output.executor)
      ?.waiting.push({ block: mapOutputName(stage.id, output.task), of: { stage, partition, output }, tries: 0 });
  }

  noteCached(block: string, executor: string): void {
    this.departures.get(executor)?.waiting.push({ block, tries: 0 });
  }

  noteMove(block: string, to: string, arrived: boolean): void {
    for (const departure of this.departures.values()) {
      const move = departure.moving.get(block);
      if (move?.to.id !== to) continue;
      departure.moving.delete(block);
      if (!this.isCurrent(move.held, departure)) continue;
      if (arrived) this.relocate(move.held, departure, to);
      else if (move.held.tries < MAX_TRIES) departure.waiting.push(move.held);
      else departure.abandoned++;
    }
  }

  forget(executor: ExecutorState): void {
    this.departures.delete(executor.id);
    for (const { moving } of this.departures.values()) {
      for (const [block, { to }] of moving) if (to === executor) this.noteMove(block, to.id, false);
    }
  }

  /** Orders the next moves, and gives an executor that may go or must, if there is one. */
  advance(now: number): Decommissioned | undefined {
    for (const departure of this.departures.values()) {
      const { executor, waiting, moving } = departure;
      this.orderMoves(departure);
      const busy = waiting.length + moving.size + executor.tasks.length > 0;
      const [oldestTask = Infinity] = this.cluster.tasks.keys();
      if (now < departure.deadline && (busy || oldestTask < departure.readersBelow)) continue;
      const complaint = busy
        ? 'it had to leave before its tasks and blocks were handed on (chert.decommission.timeout)'
        : `it left, and no other executor could take ${departure.abandoned} of its blocks`;
      return { executor, complaint: busy || departure.abandoned > 0 ? complaint : undefined };
    }
    return undefined;
  }

  private orderMoves(departure: Departure): void {
    const { executor, waiting, moving } = departure;
    while (waiting.length > 0 && moving.size < MOVES_AT_ONCE) {
      const held = waiting[waiting.length - 1];
      if (this.isCurrent(held, departure) && !this.hasCopy(held) && !moving.has(held.block)) {
        const peers = [...this.cluster.open];
        if (peers.length === 0) return;
        const to = peers[this.turn++ % peers.length];
        held.tries++;
        moving.set(held.block, { held, to });
        this.emit({ kind: 'moveBlock', block: held.block, from: executor.id, to: to.id });
      }
      waiting.pop();
    }
  }

  /** Not so once it has been lost, rolled back or released. */
  private isCurrent({ block, of }: Held, { executor }: Departure): boolean {
    return of ? of.stage.outputs.get(of.partition) === of.output : this.cache.holdersOf(block).includes(executor.id);
  }

  private hasCopy({ block, of }: Held): boolean {
    return !of && this.cache.holdersOf(block).some((holder) => !this.departures.has(holder));
  }

  private relocate({ block, of }: Held, departure: Departure, to: string): void {
    departure.readersBelow = this.cluster.nextTask;
    if (of) {
      const moved = { ...of.output, executor: to, visibleFrom: this.cluster.nextTask };
      of.stage.put(of.partition, moved);
      this.noteOutput(of.stage, of.partition, moved);
    } else {
      this.cache.add(block, to);
      this.cache.remove(block, departure.executor.id);
      this.noteCached(block, to);
    }
  }
}
