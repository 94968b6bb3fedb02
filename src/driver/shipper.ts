// Sends task threads what they need before a job runs: the user's modules, set-up steps, environment and added files.
import { readFileSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { type LargeValue, notesOf } from '../closure/capture-notes';
import type { Closure } from '../closure/closure';
import { jobEntry } from '../closure/modules/loader';
import { kindOf } from '../closure/modules/module-id';
import { currentProgram, packProgram, type Program } from '../closure/program';
import { SetupPlanner } from '../closure/setup/planner';
import { ProcessState } from '../closure/setup/process-state';
import { modulesOfStep, type Step } from '../closure/setup/steps';
import type { CallSite } from '../core/call-site';
import { ChertError } from '../core/errors';
import { lazy } from '../core/lazy';
import { type Lineage, parentsFirst } from '../plan/lineage';
import { codeIn } from '../plan/operators';
import { NO_BYTES } from '../rpc/messages';
import { addedFiles } from '../task/runtime/added-files';
import type { Cleaner } from './cleaner';
import type { Driver } from './driver';

const otherHosts = lazy<typeof import('../closure/setup/host-modules')>(__filename, '../closure/setup/host-modules');

export class Shipper {
  private readonly planner = new SetupPlanner();
  /** Needed only if another loader runs the user's modules. Chert's own loader records set-up as it happens. */
  private readonly hostModules =
    jobEntry() === undefined ? new (otherHosts().HostModules)(this.planner.use) : undefined;
  private readonly process: ProcessState;
  private readonly seen = new WeakSet<Lineage | LargeValue>();
  private readonly files = new Map<string, string>();
  /** The set-up steps that threads have been sent, by key. Holding them keeps the classes that they refer to alive. */
  private readonly steps = new Map<string, Step>();
  private described: Program | undefined;
  private compiles = false;
  private packed: ReadonlySet<string> = new Set();
  private functions = 0;
  /** The end of the queue of shipments. They run one at a time, so that threads receive everything in order. */
  private last: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly driver: Driver,
    private readonly cleaner: Cleaner,
    private readonly sharesFiles: boolean,
  ) {
    this.process = new ProcessState(sharesFiles);
  }

  /** Resolves once everything that a task of `root` needs has been sent. `site` is the action's call site. */
  shipFor(root: Lineage, site: CallSite): Promise<void> {
    return this.enqueue(async () => {
      const nodes = parentsFirst(root, ({ parents }) => parents.filter((parent) => !this.seen.has(parent)));
      await this.ship(nodes.flatMap(closuresOf), site);
      for (const node of nodes) this.seen.add(node);
    });
  }

  /**
   * Once `onDriver` has succeeded, makes every thread call the closure's first value with the other values as
   * arguments. Later jobs wait for both.
   */
  shipFunction(closure: Closure, site: CallSite, onDriver: Promise<void>): Promise<void> {
    // Without this handler, Node would report a rejection as unhandled while this shipment waits in the queue.
    onDriver.catch(() => {});
    return this.enqueue(async () => {
      await onDriver;
      await this.ship([closure], site);
      this.announce(`function ${this.functions++}`, { kind: 'function', closure, place: site.toString() });
    });
  }

  shipFile(name: string, path: string): void {
    const earlier = this.files.get(name);
    if (earlier === path) return;
    if (earlier !== undefined) {
      throw new ChertError(
        'BAD_ARGUMENT',
        `${path} has the same name as ${earlier}, which was added before. Rename one.`,
      );
    }
    this.files.set(name, path);
    addedFiles.set(name, path);
    const location = this.sharesFiles ? { path, contents: NO_BYTES } : { path: '', contents: readFileSync(path) };
    this.driver.pool.announce(`file ${name}`, { kind: 'file', name, ...location });
  }

  private enqueue(work: () => Promise<void>): Promise<void> {
    const done = this.last.then(work);
    this.last = done.catch(() => {});
    return done;
  }

  private async ship(closures: readonly Closure[], site: CallSite): Promise<void> {
    const { planner, driver } = this;
    if (!this.sharesFiles) await this.pack(closures.flatMap(({ modules }) => modules));
    const { modules, prototypes } = driver.classes.fresh;
    const ofRecords = [...modules];
    planner.addRecordClasses(ofRecords, [...prototypes]);
    modules.clear();
    prototypes.clear();
    for (const closure of closures) planner.add(closure);
    await this.hostModules?.read(
      () => site.frames(),
      closures.flatMap((closure) => notesOf(closure).functions),
    );

    const { added, withdrawn } = planner.plan();
    const steps = added.map(([, step]) => step);
    for (const closure of [...closures, ...steps.flatMap((step) => ('closure' in step ? step.closure : []))]) {
      for (const value of notesOf(closure).largeValues) this.share(value);
      this.compiles ||= (closure.state?.length ?? 0) > 0;
    }
    this.compiles ||= steps.some((step) => step.kind === 'statement' && step.excerpt !== undefined);
    if (this.sharesFiles) this.describeProgram();
    // A failure to pack these is ignored. Tasks may not need them, and a thread that does need one reports it.
    else await this.pack([...ofRecords, ...steps.flatMap(modulesOfStep)]).catch(() => {});

    const process = this.process.next(planner.use.variables);
    if (process) this.announce('process', process);
    for (const [key, step] of added) this.announce(key, step);
    for (const key of withdrawn) if (this.steps.delete(key)) driver.pool.withdraw(`step ${key}`);
  }

  private announce(key: string, step: Step): void {
    const { pool, codec } = this.driver;
    this.steps.set(key, step);
    pool.announce(`step ${key}`, { kind: 'step', key: `step ${key}`, step: codec.encodeValue(step) });
  }

  private share(value: LargeValue): void {
    if (this.seen.has(value)) return;
    this.seen.add(value);
    const { broadcasts } = this.driver;
    broadcasts.add(value.id, value.bytes);
    this.cleaner.watch(value, broadcasts.destroy.bind(broadcasts, value.id, undefined));
  }

  private describeProgram(): void {
    const program = currentProgram(this.compiles);
    // This comparison is fast, because unchanged modules are the same objects.
    if (isDeepStrictEqual(program, this.described)) return;
    this.described = program;
    this.driver.pool.announce('program', { kind: 'program', description: JSON.stringify(program), pack: NO_BYTES });
  }

  /** If a module can't be packed, only the job that needs it fails. */
  private async pack(modules: readonly string[]): Promise<void> {
    const all = new Set([...this.packed, ...modules.filter((id) => kindOf(id) !== 'platform')]);
    if (all.size === this.packed.size) return;
    this.driver.pool.announce('program', { kind: 'program', description: '', pack: await packProgram([...all]) });
    this.packed = all;
  }
}

export function closuresOf(node: Lineage): Closure[] {
  return [node.operator, node.resolved?.partitioning].flatMap(codeIn);
}
