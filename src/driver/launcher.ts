// Launches a task. It first sends the executor the stage's plan and the map output locations, if the executor lacks
// them.
import type { FrameCodec } from '../codec/frames';
import { isCached, shufflePrefix } from '../plan/block-names';
import { inputsOf, planStage } from '../plan/stages';
import type { BlockAddress, Locations } from '../rpc/messages';
import type { Launch } from '../scheduler/protocol';
import type { Scheduler } from '../scheduler/scheduler';
import type { Locality } from '../events/events';
import type { ExecutorPool, Session } from './executor-pool';
import type { LineageStageSpec } from './stage-specs';

export class Launcher {
  private readonly plans = new Map<number, Uint8Array>();
  /** The latest message of map output locations for each shuffle, by block prefix. Every executor gets the same one. */
  private readonly locations = new Map<string, { version: number; message: Locations }>();

  constructor(
    private readonly scheduler: Scheduler,
    private readonly pool: ExecutorPool,
    private readonly codec: FrameCodec,
  ) {}

  launch({ task, executor, partition, attempt }: Launch, spec: LineageStageSpec): Locality {
    const session = this.pool.session(executor);
    this.sendPlan(session, spec);
    for (const parent of spec.parents()) this.sendLocations(session, parent.id);
    const { inputs, blocks } = inputsOf(spec.stage, partition);
    const elsewhere = blocks.flatMap((block) => this.remoteCopy(block, executor));
    session.link.send({
      kind: 'launch',
      task,
      stage: spec.id,
      partition,
      attempt,
      inputs: this.codec.encodeValue(inputs),
      elsewhere,
    });
    const holders = this.scheduler.cache.preferredFor(blocks);
    return holders.length === 0 ? 'any' : holders.includes(executor) ? 'local' : 'remote';
  }

  retire(stage: number): void {
    this.plans.delete(stage);
    for (const { plans, link } of this.pool.all()) if (plans.delete(stage)) link.send({ kind: 'retire', stage });
  }

  drop(prefix: string): void {
    this.locations.delete(prefix);
    for (const { locations, dropping, link } of this.pool.all()) {
      if (isCached(prefix)) dropping.push(prefix);
      locations.delete(prefix);
      link.send({ kind: 'drop', prefix });
    }
  }

  private sendPlan(session: Session, spec: LineageStageSpec): void {
    const { id, stage } = spec;
    if (session.plans.has(id)) return;
    const plan = this.plans.get(id) ?? this.codec.encodeValue(planStage(stage));
    this.plans.set(id, plan);
    session.plans.add(id);
    session.link.send({ kind: 'plan', stage: id, plan, parents: spec.parents().map((parent) => parent.id) });
  }

  private sendLocations(session: Session, stage: number): void {
    const { version } = this.scheduler.outputsOf(stage);
    const prefix = shufflePrefix(stage);
    if (session.locations.get(prefix) === version) return;
    session.locations.set(prefix, version);
    let known = this.locations.get(prefix);
    if (known?.version !== version) this.locations.set(prefix, (known = { version, message: this.locationsOf(stage) }));
    session.link.send(known.message);
  }

  private locationsOf(stage: number): Locations {
    const { outputs } = this.scheduler.outputsOf(stage);
    const indexes = new Map<string, number>();
    const holders = new Array<number>(outputs.size);
    const tasks = new Array<number>(outputs.size);
    for (const [map, { executor, task }] of outputs) {
      if (!indexes.has(executor)) indexes.set(executor, indexes.size);
      holders[map] = indexes.get(executor) as number;
      tasks[map] = task;
    }
    const addresses = [...indexes.keys()].map((executor) => this.pool.session(executor).address);
    return { kind: 'locations', stage, addresses, holders, tasks };
  }

  private remoteCopy(block: string, executor: string): BlockAddress[] {
    const holders = this.scheduler.cache.holdersOf(block);
    if (holders.length === 0 || holders.includes(executor)) return [];
    return [{ block, address: this.pool.session(holders[0]).address }];
  }
}
