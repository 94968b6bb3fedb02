// Sees that executors can load the user's modules and read the added files, wherever they run.
import { readFileSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { currentProgram, packProgram, type Program } from '../closure/program';
import { ChertError } from '../core/errors';
import { layoutOf, type Lineage, parentsFirst } from '../plan/lineage';
import { codeIn } from '../plan/operators';
import { NO_BYTES } from '../rpc/messages';
import { addedFiles } from '../task/files';
import type { ExecutorPool } from './executor-pool';

export class Shipper {
  private described: Program | undefined;
  private readonly modules = new Set<string>();
  private readonly seen = new WeakSet<Lineage>();
  private readonly files = new Map<string, string>();
  private packed = Promise.resolve();

  constructor(
    private readonly pool: ExecutorPool,
    private readonly sharesFiles: boolean,
  ) {}

  /** Resolves once a task of `root` would find its modules. */
  async shipModules(root: Lineage): Promise<void> {
    if (this.sharesFiles) return this.describeProgram();
    const known = this.modules.size;
    for (const node of parentsFirst(root, ({ parents }) => parents.filter((parent) => !this.seen.has(parent)))) {
      this.seen.add(node);
      for (const code of [node.operator, layoutOf(node).partitioning].flatMap(codeIn))
        for (const module of code.modules) this.modules.add(module);
    }
    if (this.modules.size > known) this.packed = this.packed.then(() => this.pack());
    await this.packed;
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
    this.pool.announce({ kind: 'file', name, ...location });
  }

  private describeProgram(): void {
    const program = currentProgram();
    // Quick, as modules that haven't changed are the same objects.
    if (isDeepStrictEqual(program, this.described)) return;
    this.described = program;
    this.pool.announce({ kind: 'program', description: JSON.stringify(program), pack: NO_BYTES });
  }

  private async pack(): Promise<void> {
    this.pool.announce({ kind: 'program', description: '', pack: await packProgram([...this.modules]) });
  }
}
