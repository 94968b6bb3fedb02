// All that the API needs of a running Context: lay a lineage out, run it, and free what nothing refers to any more.
import { rowsOf } from '../codec/batch';
import type { FrameCodec } from '../codec/frames';
import { ChertError } from '../core/errors';
import { nextStageId } from '../core/ids';
import { setLogLevel } from '../core/log';
import type { Settings } from '../core/settings/settings';
import type { Layout, Lineage, Origin } from '../plan/lineage';
import { Driver } from './driver';
import { Layouts } from './layouts';
import { createProvider } from './providers';
import { Shipper } from './shipper';

export interface RunOptions {
  /** All of them by default. */
  readonly partitions?: readonly number[];
  /** Whether the tasks are run for what they do, which can't be taken back. */
  readonly sideEffects?: boolean;
}

export class Engine {
  readonly defaultParallelism: number;
  readonly codec: FrameCodec;
  readonly shipper: Shipper;
  private readonly driver: Driver;
  private readonly layouts: Layouts;
  private readonly unreferenced = new FinalizationRegistry<Parameters<Driver['release']>[0]>((event) =>
    this.driver.release(event),
  );
  private stopping: Promise<void> | undefined;

  constructor(settings: Settings) {
    setLogLevel(settings['log.level']);
    const provider = createProvider(settings);
    const parallelism = settings['default.parallelism'];
    this.defaultParallelism = parallelism ?? provider.cores;
    this.driver = new Driver(settings, provider);
    this.codec = this.driver.codec;
    this.shipper = new Shipper(this.driver.pool, provider.sharesFiles);
    this.layouts = new Layouts({
      parallelism,
      collect: (root) => this.collect(root, root),
      shuffles: (node, stage) => this.unreferenced.register(node, { kind: 'shuffleReleased', stage }),
    });
  }

  get stopped(): boolean {
    return this.stopping !== undefined;
  }

  checkRunning(): void {
    if (this.stopped) throw new ChertError('CONTEXT_STOPPED', 'This Context has been stopped. Create a new one.');
  }

  async layOut(root: Lineage): Promise<Layout> {
    this.checkRunning();
    return this.layouts.resolve(root);
  }

  /** Runs one job, and gives the records of its partitions in order. */
  async collect({ call, site }: Origin, root: Lineage, options: RunOptions = {}): Promise<unknown[]> {
    const layout = await this.layOut(root);
    await this.shipper.shipModules(root);
    const partitions = options.partitions ?? Array.from({ length: layout.partitions }, (_, partition) => partition);
    const stage = { id: nextStageId(), call, site, root };
    const results = await this.driver.run({ stage, partitions, revocable: !options.sideEffects });
    const records: unknown[] = [];
    for (const batch of this.codec.decode(results.flat())) {
      const rows = rowsOf(batch);
      for (let i = 0; i < rows.length; i++) records.push(rows[i]);
    }
    return records;
  }

  cache(node: Lineage): void {
    if (node.cached) return;
    node.cached = true;
    this.unreferenced.register(node, { kind: 'cacheReleased', rdd: node.id });
  }

  stop(): Promise<void> {
    return (this.stopping ??= this.driver.stop());
  }
}
