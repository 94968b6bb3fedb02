// Lists the ES modules that Node has loaded.
//
// Node has no public, synchronous way to do so: `require(esm)` refuses any module with top-level await, and under tsx
// evaluates a second copy. So this reads the loader's own cache. Should a release of Node move that, the list is
// empty, the functions of ES modules ship by value, and a program that has ES modules gets a warning.
import { dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { types } from 'node:util';
import { warnOnce } from '../../core/warnings';
import { readVariable, scopesOf } from '../reflect/inspector';
import { hasSeenEsModule } from '../reflect/scripts';
import { type AnyFunction, mainGlobal, ownValue } from '../reflect/values';
import type { LoadedModule } from './host';

interface ModuleWrap {
  getStatus(): number;
  getNamespace(): unknown;
  /** Node 20 has the first of these two, and Node 24 the second. */
  getStaticDependencySpecifiers?(): string[];
  getModuleRequests?(): { specifier: string }[];
}

/** By URL, and then by the `type` of the import. */
type LoadCache = Map<string, Partial<Record<'javascript' | 'json', { module?: ModuleWrap }>>>;
type InternalRequire = (id: string) => { getOrInitializeCascadedLoader(): { loadCache: LoadCache } };

/** From V8's `Module::Status`. */
const EVALUATING = 3;
const EVALUATED = 4;

const UNREACHABLE =
  `Chert can't list the ES modules that Node ${process.version} has loaded. Tasks get copies of their functions and ` +
  'variables instead of loading them, so state such as a connection pool is not kept between tasks, and set-up of ' +
  'packages in them is not repeated. Update Chert, use an earlier release of Node, or run the job with `chert submit`.';

/** `null` if it can't be reached. */
let loadCache: LoadCache | null | undefined;

export function esModules(): LoadedModule[] {
  if (loadCache === undefined) loadCache = findLoadCache();
  if (loadCache) return modulesIn(loadCache);
  if (hasSeenEsModule()) warnOnce(UNREACHABLE);
  return [];
}

function modulesIn(cache: LoadCache): LoadedModule[] {
  const started = new Map<string, ModuleWrap>();
  for (const [url, { javascript, json }] of Map.prototype.entries.call(cache) as unknown as LoadCache) {
    const module = (javascript ?? json)?.module;
    if (module && url.startsWith('file:') && [EVALUATING, EVALUATED].includes(module.getStatus())) {
      started.set(fileURLToPath(url), module);
    }
  }
  const byStem = new Map(Array.from(started.keys(), (file) => [stemOf(file), file]));
  return Array.from(started, ([file, module]) => {
    const finished = module.getStatus() === EVALUATED;
    const imports = (): string[] =>
      relativeImports(module).flatMap((it) => byStem.get(stemOf(resolve(dirname(file), it))) ?? []);
    const namespace = finished ? (module.getNamespace() as { default?: unknown }) : undefined;
    // As `require` gives it, which is how a thread loads it.
    return { file, exports: file.endsWith('.json') ? namespace?.default : namespace, finished, imports };
  });
}

function relativeImports(module: ModuleWrap): string[] {
  const specifiers = module.getStaticDependencySpecifiers?.() ?? module.getModuleRequests?.().map((it) => it.specifier);
  return specifiers?.filter((specifier) => specifier.startsWith('.')) ?? [];
}

/** Under a compiler, `./lib`, `./lib.js` and `./lib/index.ts` may all name one file. */
function stemOf(file: string): string {
  return file.replace(/([\\/]index)?(\.[cm]?[jt]sx?)?$/, '');
}

/** Node's own modules have a `require` that loads its internals. It is in the scope of their functions, such as this one. */
function findLoadCache(): LoadCache | null {
  try {
    const ofNode = ownValue(mainGlobal.process.getBuiltinModule('node:module'), 'syncBuiltinESMExports') as AnyFunction;
    const scope = scopesOf(ofNode).find((it) => 'require' in it) ?? {};
    const requireInternal = readVariable(scope, 'require') as InternalRequire;
    const found = requireInternal('internal/modules/esm/loader').getOrInitializeCascadedLoader().loadCache;
    return types.isMap(found) ? found : null;
  } catch {
    return null;
  }
}
