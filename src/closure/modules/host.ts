// What runs the driver (Node, tsx, Jest, Vitest or `chert submit`): its entry file, and the modules it has loaded.
import { createRequire } from 'node:module';
import { isAbsolute } from 'node:path';
import { readVariable, scopesOf } from '../reflect/inspector';
import { pathOrName } from '../reflect/scripts';
import { type AnyFunction, isObject, mainGlobal, ownValue } from '../reflect/values';

export interface LoadedModule {
  readonly file: string;
  readonly exports: unknown;
  /** False while its top level is still running. */
  readonly finished: boolean;
  /** The files that it has loaded, as far as the host tells. */
  readonly imports: readonly string[];
}

interface VitestModule {
  file?: string;
  exports?: unknown;
  evaluated?: boolean;
  imports?: Set<string>;
}

interface VitestWorker {
  filepath?: string;
  /** Up to Vitest 3. */
  moduleCache?: Map<string, VitestModule>;
  evaluatedModules?: { idToModuleMap: Map<string, VitestModule> };
}

interface ModuleJob {
  module?: { getStatus(): number; getNamespace(): unknown };
}

type EsmCache = Map<string, Record<string, ModuleJob | undefined>>;

const V8_MODULE_EVALUATING = 3;
const V8_MODULE_EVALUATED = 4;
const load = createRequire(__filename);

function vitest(): VitestWorker | undefined {
  return Reflect.get(globalThis, '__vitest_worker__') as VitestWorker | undefined;
}

/** Whether the driver's modules pass through a compiler, in which case Node alone may be unable to load them. */
export function hostCompiles(): boolean {
  const sandboxed = globalThis !== mainGlobal;
  const hooked =
    '.ts' in load.extensions || process.execArgv.some((flag) => /^--(import|(experimental-)?loader)/.test(flag));
  return sandboxed || hooked || vitest() !== undefined;
}

/** The file that the host was asked to run: a script, or a file of tests. */
export function hostEntry(): string | undefined {
  const known = vitest()?.filepath ?? require.main?.filename;
  if (known !== undefined || !isAbsolute(process.argv[1] ?? '')) return known;
  try {
    return load.resolve(process.argv[1]);
  } catch {
    return undefined; // `node --eval` has arguments but no script.
  }
}

/** Parents come before their children, so a package's main file comes before its parts. */
export function* hostModules(): Generator<LoadedModule> {
  const worker = vitest();
  for (const [id, module] of worker?.evaluatedModules?.idToModuleMap ?? worker?.moduleCache ?? []) {
    const file = module.file ?? id;
    if (isAbsolute(file) && module.exports && !file.includes('node_modules')) {
      yield {
        file,
        exports: module.exports,
        finished: module.evaluated !== false,
        imports: [...(module.imports ?? [])],
      };
    }
  }
  const commonJs = require.cache;
  for (const file of Object.keys(commonJs)) {
    const module = commonJs[file];
    if (!module || !isAbsolute(file)) continue;
    yield { file, exports: module.exports, finished: module.loaded, imports: module.children.map((it) => it.filename) };
  }
  for (const [url, jobs] of Map.prototype.entries.call(esmCache()) as Iterable<[string, Record<string, ModuleJob>]>) {
    const module = jobs.javascript?.module;
    if (!module || !url.startsWith('file:')) continue;
    const file = pathOrName(url);
    const status = file in commonJs ? undefined : module.getStatus();
    if (status === V8_MODULE_EVALUATING) yield { file, exports: undefined, finished: false, imports: [] };
    if (status === V8_MODULE_EVALUATED) yield { file, exports: module.getNamespace(), finished: true, imports: [] };
  }
}

let esmModules: EsmCache | undefined;

/**
 * Node has no public, synchronous way to list ES modules. `require(esm)` refuses any with top-level await, and under
 * tsx evaluates a second copy. So this reads the loader's own cache. Should a release of Node move that, the
 * functions of ES modules ship by value instead.
 */
function esmCache(): EsmCache {
  if (esmModules) return esmModules;
  esmModules = new Map();
  try {
    const register = ownValue(mainGlobal.process.getBuiltinModule('node:module'), 'register') as AnyFunction;
    const scope = scopesOf(register).find((it) => 'require' in it);
    const internal = readVariable(scope ?? {}, 'require') as (id: string) => Record<string, () => unknown>;
    const loader = internal('internal/modules/esm/loader').getOrInitializeCascadedLoader();
    const cache: unknown = isObject(loader) ? Reflect.get(loader, 'loadCache') : undefined;
    Map.prototype.has.call(cache, '');
    esmModules = cache as EsmCache;
  } catch {
    // See above.
  }
  return esmModules;
}
