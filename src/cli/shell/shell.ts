// Reads an entry, runs it, prints its value, and goes on.
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { runInThisContext } from 'node:vm';
import { stop as stopCompiler } from 'esbuild';
import * as chert from '../../api';
import { configureLoader, importModule, resolveLate } from '../../closure/modules/loader';
import { idOfFile } from '../../closure/modules/module-id';
import { noteImport } from '../../closure/setup/journal';
import { addProbes, PROBE, probe } from '../../closure/setup/probes';
import type { ModuleView } from '../../closure/setup/sources';
import { ChertError, codeOf } from '../../core/errors';
import { describeError } from '../report-error';
import { compileEntry } from './compile-entry';
import { complete } from './complete';
import { Prompt } from './prompt';

const [PROMPT, CONTINUED] = ['chert> ', '  ...> '];
const CONTINUES_CHAIN = /^\s*\??\.(?!exit\s*$)[A-Za-z_$]/;
/** Imports are resolved as if from this file. */
const FILE = join(process.cwd(), '<shell>');
const NO_IMPORTS: ModuleView = { file: FILE, code: '', lineOf: (line) => line, imported: () => undefined };
const HELP = `sc is ready. Type TypeScript; a promise is awaited, and _ is the last value.
Tab completes, Ctrl-C cancels a running job, and Ctrl-D or .exit leaves.`;

export async function runShell(): Promise<void> {
  process.setSourceMapsEnabled(true);
  configureLoader({ role: 'driver', entry: FILE, compiles: true });
  const sc = new chert.Context();
  Object.assign(globalThis, chert, { sc, [PROBE]: probe, $import: importNames, require: createRequire(FILE) });
  const failed = await new Shell(sc).run();
  await sc.stop();
  // Exit explicitly, so that a timer left by an entry does not keep the shell running.
  process.stdout.write('', () => process.exit(failed ? 1 : 0));
}

class Shell {
  private readonly prompt = new Prompt(
    (line) => complete(line, chert.RDD.prototype),
    () => this.interrupt(),
  );
  private source = '';
  private entries = 0;
  private failed = false;
  /** Set while an entry runs. */
  private stopWaiting: ((error: Error) => void) | undefined;

  constructor(private readonly sc: chert.Context) {}

  /**
   * Returns whether piped input failed. Piped input stops at the first error, because later lines may depend on that
   * one.
   */
  async run(): Promise<boolean> {
    const { prompt, sc } = this;
    if (prompt.isTerminal) {
      console.log(`Chert on ${sc.master}${sc.uiWebUrl ? `, with its web UI at ${sc.uiWebUrl}` : ''}\n${HELP}`);
      process.on('SIGINT', () => this.interrupt());
    }
    process.on('uncaughtException', (error) => this.report(error));
    for (let line; !this.failed && (line = await prompt.next(this.source ? CONTINUED : PROMPT)) !== undefined;) {
      if (line.trim() === '.exit') return false;
      this.source += `${line}\n`;
      if (!CONTINUES_CHAIN.test(prompt.peek() ?? '')) await this.enter();
    }
    if (this.source !== '') this.report(new SyntaxError('The input ends in the middle of a statement.'));
    return this.failed;
  }

  private async enter(): Promise<void> {
    const compiled = await compileEntry(this.source);
    if (compiled.kind === 'error' && compiled.unfinished) return;
    this.source = '';
    try {
      if (compiled.kind === 'error') throw new SyntaxError(compiled.message);
      const interrupted = new Promise<never>((_, reject) => (this.stopWaiting = reject));
      const value = await Promise.race([this.start(compiled.code), interrupted]);
      if (value === undefined) return;
      Reflect.set(globalThis, '_', value);
      console.log('%s', inspect(value, { depth: 4, colors: this.prompt.isTerminal && process.stdout.hasColors() }));
    } catch (error) {
      // Ctrl-C has also reached the compiler's process, so stop it. It starts again when it is next needed.
      if (codeOf(error) === 'ERR_SCRIPT_EXECUTION_INTERRUPTED') await stopCompiler();
      this.report(error);
    } finally {
      this.stopWaiting = undefined;
    }
  }

  private start(code: string): Promise<unknown> {
    const options = { filename: `entry ${++this.entries}`, breakOnSigint: this.prompt.isTerminal };
    const probed = withProbes(options.filename, code);
    return this.prompt.withSignals(() => runInThisContext(probed, options) as Promise<unknown>);
  }

  private interrupt(): void {
    this.sc.cancelAllJobs();
    this.source = '';
    if (this.stopWaiting) this.stopWaiting(new ChertError('JOB_CANCELLED', 'Cancelled.'));
    else this.prompt.abandon(PROMPT);
  }

  private report(error: unknown): void {
    process.stderr.write(`${describeError(error)}\n`);
    this.failed = !this.prompt.isTerminal;
  }
}

/**
 * The `var` declarations at the start of the script are left out of the analysis, so that it treats those variables as
 * globals.
 */
function withProbes(file: string, code: string): string {
  const start = code.indexOf('(async');
  const [probed] = addProbes({ ...NO_IMPORTS, file, code: code.slice(start) }, true, true);
  return code.slice(0, start) + probed;
}

/** `names` may hold `default`, and `*` for the whole module. */
async function importNames(specifier: string, names: readonly string[]): Promise<unknown[]> {
  const id = resolveImport(specifier);
  const exports = (await importModule(id)) as Record<string, unknown>;
  noteImport(NO_IMPORTS, specifier, id, names.length === 0);
  return names.map((name) => {
    if (name === '*' || (name === 'default' && !(exports.__esModule && name in exports))) return exports;
    if (name in exports) return exports[name];
    throw new SyntaxError(`${specifier} exports no ${name}.`);
  });
}

function resolveImport(specifier: string): string {
  const stem = specifier.replace(/\.js$/, '');
  for (const candidate of /^[./]/.test(specifier) ? [`${stem}.ts`, `${stem}/index.ts`] : []) {
    try {
      return idOfFile(createRequire(FILE).resolve(candidate));
    } catch {
      // There is no such TypeScript file, so try the next candidate.
    }
  }
  return resolveLate(FILE, specifier);
}
