// Moves blocks from executors that are being decommissioned to the others, and decides when each can be shut down.
import { mapOutputName } from '../plan/block-names';
import type { CacheDirectory } from './cache-directory';
import type { Cluster } from './cluster';
import type { Command } from './protocol';
import type { ExecutorState, Output, StageState } from './state';

const MOVES_AT_ONCE = 8;
const MAX_TRIES = 3;

/** A block to move. It is a map output if `mapOutput` is set, and otherwise a cached partition. */
interface BlockToMove {
  readonly block: string;
  readonly mapOutput?: { readonly stage: StageState; readonly partition: number; readonly output: Output };
  tries: number;
}

interface Decommission {
  readonly executor: ExecutorState;
  deadline: number;
  readonly waiting: BlockToMove[];
  /** The moves in progress, by block name, with the executor that each block is going to. */
  readonly moving: Map<string, { readonly item: BlockToMove; readonly to: ExecutorState }>;
  /** Tasks with an id below this were given the old location of a moved block, and may still be reading from there. */
  readersBelow: number;
  abandoned: number;
}

export interface Decommissioned {
  readonly executor: ExecutorState;
  readonly lossReason: string | undefined;
}

export class Decommissioner {
  private readonly decommissions = new Map<string, Decommission>();
  private turn = 0;

  constructor(
    private readonly cluster: Cluster,
    private readonly cache: CacheDirectory,
    private readonly emit: (command: Command) => void,
  ) {}

  get nextDeadline(): number {
    let first = Infinity;
    for (const { deadline } of this.decommissions.values()) first = Math.min(first, deadline);
    return first;
  }

  /** Starts decommissioning an executor. If that has already started, the call can only bring the deadline forward. */
  begin(executor: ExecutorState, deadline: number, stages: Iterable<StageState>): void {
    const known = this.decommissions.get(executor.id);
    if (known) return void (known.deadline = Math.min(known.deadline, deadline));
    this.cluster.cordon(executor);
    this.decommissions.set(executor.id, {
      executor,
      deadline,
      waiting: [],
      moving: new Map(),
      readersBelow: 0,
      abandoned: 0,
    });
    // Blocks move in reverse order. Map outputs are added last, because they cost more to lose than cached partitions.
    for (const block of this.cache.blocksOn(executor.id)) this.noteCached(block, executor.id);
    for (const stage of stages) {
      if (stage.job) continue;
      for (const [partition, output] of stage.outputs)
        if (output.executor === executor.id) this.noteOutput(stage, partition, output);
    }
  }

  /**
   * Call this for every new map output, and `noteCached` for every new cached block. Either may land on an executor
   * that is being decommissioned.
   */
  noteOutput(stage: StageState, partition: number, output: Output): void {
    this.decommissions.get(output.executor)?.waiting.push({
      block: mapOutputName(stage.id, output.task),
      mapOutput: { stage, partition, output },
      tries: 0,
    });
  }

  noteCached(block: string, executor: string): void {
    this.decommissions.get(executor)?.waiting.push({ block, tries: 0 });
  }

  noteMove(block: string, to: string, arrived: boolean): void {
    for (const decommission of this.decommissions.values()) {
      const move = decommission.moving.get(block);
      if (move?.to.id !== to) continue;
      decommission.moving.delete(block);
      if (!this.isCurrent(move.item, decommission)) continue;
      if (arrived) this.relocate(move.item, decommission, to);
      else if (move.item.tries < MAX_TRIES) decommission.waiting.push(move.item);
      else decommission.abandoned++;
    }
  }

  forget(executor: ExecutorState): void {
    this.decommissions.delete(executor.id);
    for (const { moving } of this.decommissions.values()) {
      for (const [block, { to }] of moving) if (to === executor) this.noteMove(block, to.id, false);
    }
  }

  /** Starts the next moves. Returns an executor that has finished or has reached its deadline, if there is one. */
  advance(now: number): Decommissioned | undefined {
    for (const decommission of this.decommissions.values()) {
      const { executor, waiting, moving } = decommission;
      this.startMoves(decommission);
      const busy = waiting.length + moving.size + executor.tasks.length > 0;
      const [oldestTask = Infinity] = this.cluster.tasks.keys();
      if (now < decommission.deadline && (busy || oldestTask < decommission.readersBelow)) continue;
      const lossReason = busy
        ? 'it had to leave before its tasks and blocks were handed on (chert.decommission.timeout)'
        : `it left, and no other executor could take ${decommission.abandoned} of its blocks`;
      return { executor, lossReason: busy || decommission.abandoned > 0 ? lossReason : undefined };
    }
    return undefined;
  }

  private startMoves(decommission: Decommission): void {
    const { executor, waiting, moving } = decommission;
    while (waiting.length > 0 && moving.size < MOVES_AT_ONCE) {
      const item = waiting[waiting.length - 1];
      if (this.isCurrent(item, decommission) && !this.hasCopy(item) && !moving.has(item.block)) {
        const peers = [...this.cluster.schedulable];
        if (peers.length === 0) return;
        const to = peers[this.turn++ % peers.length];
        item.tries++;
        moving.set(item.block, { item, to });
        this.emit({ kind: 'moveBlock', block: item.block, from: executor.id, to: to.id });
      }
      waiting.pop();
    }
  }

  /** Whether the block still needs to move. It doesn't once it has been lost, rolled back or released. */
  private isCurrent({ block, mapOutput }: BlockToMove, { executor }: Decommission): boolean {
    return mapOutput
      ? mapOutput.stage.outputs.get(mapOutput.partition) === mapOutput.output
      : this.cache.holdersOf(block).includes(executor.id);
  }

  private hasCopy({ block, mapOutput }: BlockToMove): boolean {
    return !mapOutput && this.cache.holdersOf(block).some((holder) => !this.decommissions.has(holder));
  }

  private relocate({ block, mapOutput }: BlockToMove, decommission: Decommission, to: string): void {
    decommission.readersBelow = this.cluster.nextTask;
    if (mapOutput) {
      const moved = { ...mapOutput.output, executor: to, visibleFrom: this.cluster.nextTask };
      mapOutput.stage.put(mapOutput.partition, moved);
      this.noteOutput(mapOutput.stage, mapOutput.partition, moved);
    } else {
      this.cache.add(block, to);
      this.cache.remove(block, decommission.executor.id);
      this.noteCached(block, to);
    }
  }
}
