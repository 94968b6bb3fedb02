// An executor: task threads and a block store, at the end of a link to the driver. The same under every master.
import { mkdirSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { type Program, unpackProgram } from '../closure/program';
import { messageOf } from '../core/errors';
import { createLogger, setLogLevel } from '../core/log';
import { mapOutputName, shufflePrefix } from '../plan/block-names';
import type {
  BlockAddress,
  Configure,
  DriverMessage,
  ExecutorMessage,
  Fetcher,
  Launch,
  LinkToDriver,
  Locations,
} from '../rpc/messages';
import { BlockStore } from '../storage/block-store';
import { PeerCopies } from './peer-copies';
import { type SlotHost, TaskSlot } from './task-slot';
import type { Setup } from './thread-protocol';

/** Of the executor's memory, for map outputs too small to be worth a file. */
const MAP_OUTPUT_SHARE = 0.05;
/** Of a thread's share of the memory, for one value: it must stand on the heap beside what it was made from. */
const VALUE_SHARE = 0.25;

const log = createLogger('executor');

export interface ExecutorOptions {
  readonly id: string;
  readonly cores: number;
  readonly memoryBytes: number;
  /** Exists, and is this executor's own. */
  readonly folder: string;
  /** Absent where there are no peers. */
  readonly fetcher?: Fetcher;
}

export class Executor {
  readonly store: BlockStore;
  private readonly host: SlotHost & { address: string };
  private readonly slots: TaskSlot[];
  private readonly setup: Setup[] = [];
  private readonly plans = new Map<number, Uint8Array>();
  /** By the prefix of the shuffle's blocks. */
  private readonly mapOutputs = new Map<string, readonly BlockAddress[]>();
  private link: LinkToDriver | undefined;
  private heartbeat: NodeJS.Timeout | undefined;
  /** Set while a program is being unpacked: the messages that came after it. */
  private backlog: DriverMessage[] | undefined;

  /** Starts the threads, which is the slow part, so do it before the driver calls. */
  constructor(private readonly options: ExecutorOptions) {
    const { id, cores, memoryBytes, folder, fetcher } = options;
    this.store = new BlockStore({
      folder,
      mapOutputBytes: memoryBytes * MAP_OUTPUT_SHARE,
      onEvicted: (block) => this.link?.send({ kind: 'evicted', block }),
    });
    const report = (message: ExecutorMessage): void => this.link?.send(message);
    this.host = {
      address: '',
      copies: new PeerCopies(this.store, fetcher, report),
      store: this.store,
      fetcher,
      report,
      mapOutputs: (stage) => this.mapOutputs.get(shufflePrefix(stage)) ?? [{ block: '', address: this.host.address }],
    };
    const thread = { executor: id, folder, heapBytes: memoryBytes / cores };
    this.slots = Array.from({ length: cores }, () => new TaskSlot(thread, this.host));
  }

  attach(link: LinkToDriver, closed: (reason: string) => void): void {
    this.link = link;
    link.listen({ message: (message) => this.receive(message), closed });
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
        return void this.setup.push({ kind: 'program', program: JSON.parse(message.description) as Program });
      case 'file':
        return void this.setup.push({ kind: 'file', name: message.name, path: message.path || this.save(message) });
      case 'class':
        return void this.setup.push({ ...message, bytes: owned(message.bytes) });
      case 'plan':
        return void this.plans.set(message.stage, owned(message.plan));
      case 'locations':
        return void this.mapOutputs.set(shufflePrefix(message.stage), addressesOf(message));
      case 'launch':
        return this.launch(message);
      case 'kill':
        return this.slots.find((slot) => slot.task === message.task)?.kill();
      case 'retire':
        this.plans.delete(message.stage);
        return this.slots.forEach((slot) => slot.thread.retire(message.stage));
      case 'replicate':
        return void this.host.copies.replicate(message);
      case 'broadcast':
        return void this.host.copies.receiveBroadcast(message);
      case 'drop':
        if (message.prefix.startsWith('broadcast-')) for (const slot of this.slots) slot.thread.forget(message.prefix);
        this.host.copies.drop(message.prefix);
        this.mapOutputs.delete(message.prefix);
        return this.store.removeAll(message.prefix);
    }
  }

  private configure({
    address,
    storageFraction,
    shuffleFraction,
    maxResultBytes,
    heartbeatMs,
    logLevel,
  }: Configure): void {
    const { memoryBytes, cores } = this.options;
    setLogLevel(logLevel);
    this.host.address = address;
    this.store.cacheLimit = memoryBytes * storageFraction;
    const [taskMemory, maxValueBytes] = [shuffleFraction, VALUE_SHARE].map((share) => (memoryBytes * share) / cores);
    this.setup.push({ kind: 'limits', taskMemory, maxValueBytes, maxResultBytes, logLevel });
    this.heartbeat = setInterval(() => this.link?.send({ kind: 'heartbeat' }), heartbeatMs).unref();
  }

  private launch(launch: Launch): void {
    const slot = this.slots.find((candidate) => candidate.task === undefined);
    const plan = this.plans.get(launch.stage);
    if (!slot || !plan) throw new Error(`Task ${launch.task} was launched without a free core or without its plan.`);
    slot.run({ ...launch, inputs: owned(launch.inputs) }, plan, this.setup);
  }

  private async unpack(pack: Uint8Array): Promise<void> {
    const backlog: DriverMessage[] = (this.backlog = []);
    try {
      this.setup.push({ kind: 'program', program: await unpackProgram(pack, join(this.options.folder, 'program')) });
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

/** Posting a view to a thread copies the whole buffer behind it, which may be many messages long. */
function owned(bytes: Uint8Array): Uint8Array {
  return bytes.length === bytes.buffer.byteLength ? bytes : new Uint8Array(bytes);
}
