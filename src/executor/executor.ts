// An executor: task threads and a block store, linked to the driver. Every master uses this same class.
import { mkdirSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { type Program, unpackProgram } from '../closure/program';
import { collectGarbage, sweepBuffers } from '../core/collect-garbage';
import { messageOf } from '../core/errors';
import { createLogger, setLogLevel } from '../core/log';
import { isCached, mapOutputName, shufflePrefix } from '../plan/block-names';
import type {
  BlockAddress,
  Configure,
  DriverMessage,
  ExecutorMessage,
  Fetcher,
  Launch,
  LinkToDriver,
  Locations,
  Plan,
} from '../rpc/messages';
import { BlockStore } from '../storage/block-store';
import { type MemoryPlan, planMemory } from './memory-plan';
import { PeerCopies } from './peer-copies';
import { Peers } from './peers';
import { SetupLog } from './setup-log';
import { type SlotHost, TaskSlot } from './task-slot';

const log = createLogger('executor');

export interface ExecutorOptions {
  readonly id: string;
  readonly cores: number;
  readonly memoryBytes: number;
  /** An existing scratch folder that belongs to this executor alone. */
  readonly folder: string;
  /** Absent if the executor runs in the driver's process, where it has no peers. */
  readonly fetcher?: Fetcher;
}

export class Executor {
  readonly store: BlockStore;
  private readonly host: SlotHost & { address: string };
  private readonly memory: MemoryPlan;
  private readonly slots: TaskSlot[];
  private readonly setup = new SetupLog();
  private readonly plans = new Map<number, Plan>();
  /** The locations of each shuffle's map outputs, by the shuffle's block prefix. */
  private readonly mapOutputs = new Map<string, readonly BlockAddress[]>();
  private link: LinkToDriver | undefined;
  private heartbeat: NodeJS.Timeout | undefined;
  /** While a program is being unpacked, the messages that arrived after it wait here. */
  private backlog: DriverMessage[] | undefined;

  /** Starts the task threads. That is slow, so construct the executor before the driver connects. */
  constructor(private readonly options: ExecutorOptions) {
    const { id, cores, memoryBytes, folder, fetcher } = options;
    const memory = (this.memory = planMemory(memoryBytes, cores, fetcher !== undefined));
    const peers = fetcher && new Peers(fetcher, memory.fetches);
    this.store = new BlockStore({
      folder,
      mapOutputBytes: memory.mapOutputs,
      onEvicted: (block) => this.link?.send({ kind: 'evicted', block }),
    });
    const report = (message: ExecutorMessage): void => this.link?.send(message);
    this.host = {
      address: '',
      copies: new PeerCopies(this.store, peers, report),
      store: this.store,
      peers,
      report,
      mapOutputs: (stage) => this.mapOutputs.get(shufflePrefix(stage)) ?? [{ block: '', address: this.host.address }],
    };
    const thread = { executor: id, folder, memory, ownsProcess: fetcher !== undefined };
    this.slots = Array.from({ length: cores }, () => new TaskSlot(thread, this.host));
  }

  attach(link: LinkToDriver, closed: (reason: string) => void): void {
    this.link = link;
    link.listen({ message: (message) => this.receive(message), closed });
  }

  /** Asks the driver to decommission this executor and then disconnect. Returns `false` if no driver is connected. */
  leave(): boolean {
    this.link?.send({ kind: 'leaving' });
    return this.link !== undefined;
  }

  collect(): void {
    for (const slot of this.slots) slot.thread.collect();
    collectGarbage();
  }

  sweep(allowance: number): void {
    for (const slot of this.slots) slot.thread.sweep(allowance);
    sweepBuffers(allowance);
  }

  async stop(): Promise<void> {
    clearInterval(this.heartbeat);
    this.link = undefined;
    await Promise.all(this.slots.map((slot) => slot.thread.stop()));
  }

  private receive(message: DriverMessage): void {
    if (this.backlog) return void this.backlog.push(message);
    switch (message.kind) {
      case 'configure':
        return this.configure(message);
      case 'program':
        if (message.pack.length > 0) return void this.unpack(message.pack);
        return this.setup.put('program', { kind: 'program', program: JSON.parse(message.description) as Program });
      case 'file':
        return this.setup.put(`file ${message.name}`, {
          kind: 'file',
          name: message.name,
          path: message.path || this.save(message),
        });
      case 'class':
        return this.setup.put(message.key, { ...message, bytes: owned(message.bytes) });
      case 'step':
        return this.setup.put(message.key, { ...message, step: owned(message.step) });
      case 'withdraw':
        this.setup.remove(message.key);
        return this.slots.forEach((slot) => slot.thread.withdrawSetup(message.key));
      case 'flush':
        return void this.flush();
      case 'plan':
        return void this.plans.set(message.stage, { ...message, plan: owned(message.plan) });
      case 'locations':
        return void this.mapOutputs.set(shufflePrefix(message.stage), addressesOf(message));
      case 'launch':
        return this.launch(message);
      case 'kill':
        return this.slots.forEach((slot) => slot.kill(message.task));
      case 'retire':
        this.plans.delete(message.stage);
        return this.slots.forEach((slot) => slot.thread.retire(message.stage));
      case 'replicate':
        return void this.host.copies.replicate(message);
      case 'broadcast':
        return void this.host.copies.receiveBroadcast(message);
      case 'adopt':
        return void this.host.copies.adopt(message);
      case 'peerLost':
        return this.host.peers?.lose(message.address);
      case 'drop':
        return this.drop(message.prefix);
    }
  }

  private async flush(): Promise<void> {
    await Promise.all(this.slots.filter((slot) => slot.load === 0).map((slot) => slot.thread.exit()));
    this.link?.send({ kind: 'flushed' });
  }

  private drop(prefix: string): void {
    if (prefix.startsWith('broadcast-')) for (const slot of this.slots) slot.thread.forget(prefix);
    this.host.copies.drop(prefix);
    this.mapOutputs.delete(prefix);
    this.store.removeAll(prefix);
    if (isCached(prefix)) this.link?.send({ kind: 'dropped', prefix });
  }

  private configure(configure: Configure): void {
    const { storageFraction, shuffleFraction, maxResultBytes, heartbeatMs, logLevel, relaysOutput } = configure;
    const { memory, host } = this;
    setLogLevel(logLevel);
    host.address = configure.address;
    if (host.peers) host.peers.timeoutMs = configure.timeoutMs;
    this.store.cacheLimit = memory.usable * storageFraction;
    const taskMemory = (memory.forTasks * shuffleFraction) / this.options.cores;
    this.setup.put('limits', {
      kind: 'limits',
      taskMemory,
      maxValueBytes: memory.value,
      maxResultBytes,
      logLevel,
      relaysOutput,
    });
    this.heartbeat = setInterval(() => this.sendHeartbeat(), heartbeatMs).unref();
  }

  private sendHeartbeat(): void {
    const { user, system } = process.cpuUsage();
    this.link?.send({
      kind: 'heartbeat',
      residentBytes: process.memoryUsage.rss(),
      cpuMs: Math.round((user + system) / 1000),
    });
  }

  private launch(launch: Launch): void {
    const slot = this.slots.reduce((best, other) => (other.load < best.load ? other : best));
    const plan = this.plans.get(launch.stage);
    if (!plan) throw new Error(`Task ${launch.task} was launched without its plan.`);
    if (slot.load === Infinity) return this.link?.send({ kind: 'returned', task: launch.task });
    const inputs = owned(launch.inputs);
    slot.run(inputs === launch.inputs ? launch : { ...launch, inputs }, plan, this.setup);
  }

  private async unpack(pack: Uint8Array): Promise<void> {
    const backlog: DriverMessage[] = (this.backlog = []);
    try {
      this.setup.put('program', {
        kind: 'program',
        program: await unpackProgram(pack, join(this.options.folder, 'program')),
      });
    } catch (error) {
      log.error(`Can't unpack the job's modules, so tasks that import them will fail: ${messageOf(error)}`);
    }
    this.backlog = undefined;
    for (const message of backlog) this.receive(message);
  }

  private save({ name, contents }: { name: string; contents: Uint8Array }): string {
    const folder = join(this.options.folder, 'files');
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, basename(name)), contents);
    return join(folder, basename(name));
  }
}

function addressesOf({ stage, addresses, holders, tasks }: Locations): BlockAddress[] {
  return tasks.map((task, map) => ({ block: mapOutputName(stage, task), address: addresses[holders[map]] }));
}

/**
 * Copies `bytes` if it is a view into a larger buffer. Posting a view to a thread would copy that whole buffer, which
 * may hold many messages.
 */
function owned(bytes: Uint8Array): Uint8Array {
  return bytes.length === bytes.buffer.byteLength ? bytes : new Uint8Array(bytes);
}
