// Answers "which module exports this value?", so that it can ship by reference.
import { createRequire, isBuiltin } from 'node:module';
import { types } from 'node:util';
import { type AnyFunction, isObject, mainGlobal, ownProperty, ownValue } from '../reflect/values';
import { isDriverOnly, loadedModules, noteDrivers } from './driver-only';
import { GLOBAL, idOfFile, kindOf, type ModuleId, type Reference } from './module-id';
import { isUserGlobal } from './user-globals';

type Index = Map<unknown, Reference>;

/** Other getters of Node's load whole subsystems, or print deprecation warnings. */
const HARMLESS_GETTERS = new Set(['process', 'Buffer', 'performance', 'promises', 'TextEncoder', 'TextDecoder']);

/** Node's, Chert's and packages' exports stay as they are, so each module is indexed once. */
const platform: Index = new Map();
const packages: Index = new Map();
const indexed = new Set<ModuleId>();

/** A view of the loaded modules that lasts for one capture. */
export class ExportIndex {
  private readonly local: Index = new Map();
  private readonly exportsByFile = new Map<string, unknown>();

  constructor() {
    indexNode();
    const modules = loadedModules();
    noteDrivers(modules);
    for (const { file, exports, finished } of modules) {
      const id = idOfFile(file);
      const kind = kindOf(id);
      if (!finished || this.exportsByFile.has(file) || isDriverOnly(file)) continue;
      this.exportsByFile.set(file, exports);
      if (kind === 'local') addExports(this.local, id, exports);
      else if (!indexed.has(id)) addExports(kind === 'package' ? packages : platform, id, exports);
      indexed.add(id);
    }
  }

  find(value: unknown): Reference | undefined {
    return platform.get(value) ?? packages.get(value) ?? this.local.get(value);
  }

  /** Undefined unless an executor may load the file. */
  exportsOf(file: string): unknown {
    return this.exportsByFile.get(file);
  }
}

function indexNode(): void {
  if (!indexed.has(GLOBAL)) {
    indexed.add(GLOBAL);
    for (const realm of new Set([globalThis, mainGlobal])) {
      add(platform, realm, { module: GLOBAL, path: [] });
      const globals = membersOf(realm).filter(([name]) => !isUserGlobal(name) && !name.startsWith('_'));
      for (const [name, value] of globals) add(platform, value, { module: GLOBAL, path: [name] });
      for (const [name, value] of globals) addMembers(platform, value, { module: GLOBAL, path: [name] }, 2);
    }
  }
  for (const entry of Reflect.get(mainGlobal.process, 'moduleLoadList') as string[]) {
    const id = entry.replace('NativeModule ', 'node:');
    if (indexed.has(id) || !id.startsWith('node:') || !isBuiltin(id)) continue;
    indexed.add(id);
    const exports: unknown = createRequire(__filename)(id);
    add(platform, exports, { module: id, path: [] });
    addMembers(platform, exports, { module: id, path: [] }, id === 'node:module' ? 1 : 2);
  }
}

function addExports(index: Index, module: ModuleId, exports: unknown): void {
  add(index, exports, { module, path: [] });
  const members = membersOf(exports);
  for (const [name, value] of members) add(index, value, { module, path: [name] });
  for (const [name, value] of members) {
    if (typeof value === 'function') addMethods(index, value, { module, path: [name] });
  }
}

/** Static methods only: other statics are state, which the driver may have changed. */
function addMethods(index: Index, owner: AnyFunction, { module, path }: Reference): void {
  for (const [name, value] of membersOf(owner)) {
    if (typeof value === 'function') add(index, value, { module, path: [...path, name] });
  }
}

function addMembers(index: Index, holder: unknown, { module, path }: Reference, depth: number): void {
  if (holder === globalThis || holder === mainGlobal || Array.isArray(holder)) return;
  const members = membersOf(holder).filter(([name]) => name !== 'mainModule' && !name.startsWith('_'));
  const added = members.filter(([name, value]) => add(index, value, { module, path: [...path, name] }));
  if (depth === 1) return;
  for (const [name, value] of added) addMembers(index, value, { module, path: [...path, name] }, depth - 1);
}

function add(index: Index, value: unknown, reference: Reference): boolean {
  if (!(isObject(value) || typeof value === 'symbol') || index.has(value)) return false;
  index.set(value, reference);
  return true;
}

/** Own properties by name. Getters run only where a compiler made them out of `export` statements. */
export function membersOf(holder: unknown): [string, unknown][] {
  if (!isObject(holder) || types.isProxy(holder) || Array.isArray(holder) || ArrayBuffer.isView(holder)) return [];
  const compiled = ownValue(holder, Symbol.toStringTag) === 'Module' || Object.hasOwn(holder, '__esModule');
  const members: [string, unknown][] = [];
  for (const name of Object.getOwnPropertyNames(holder)) {
    try {
      const property = ownProperty(holder, name);
      const runs = property?.get && (compiled || HARMLESS_GETTERS.has(name));
      members.push([name, runs ? Reflect.get(holder, name) : property?.value]);
    } catch {
      // An export whose declaration has not run yet holds nothing that could have been captured.
    }
  }
  return members;
}
