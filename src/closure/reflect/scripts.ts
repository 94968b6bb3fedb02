// Finds the script that a function came from, and that script's source map.
import { existsSync, readFileSync } from 'node:fs';
import { isAbsolute } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { listScripts, locationOf } from './inspector';
import { type PositionMap, readPositionMap } from './position-map';
import type { AnyFunction } from './values';

export interface Script {
  /** An absolute path, or whatever else names the code: `node:fs`, `REPL3`, or nothing for `eval`. */
  readonly name: string;
  readonly sourceMapUrl: string | undefined;
}

/** What `eval` and `new Function` make. */
const UNNAMED: Script = { name: '', sourceMapUrl: undefined };
const MAX_FRUITLESS = 3;

/** V8 numbers scripts as it compiles them. */
let newestListed = -1;
/** How many searches in a row have found only an unnamed script. */
let fruitless = 0;
let countModules = (): number => NaN;
let modulesCounted = NaN;
let listedEsModule = false;

const byId = new Map<string, Script>();
const byName = new Map<string, Script>();
const declared: [Script, AnyFunction][] = [];
const maps = new WeakMap<Script, PositionMap | undefined>();

/** Spares the search through all scripts for one that Chert itself compiled. `sample` is any function in it. */
export function declareScript(script: Script, sample: AnyFunction): void {
  declared.push([script, sample]);
}

export function scriptOf(fn: AnyFunction): Script | undefined {
  const scriptId = locationOf(fn)?.scriptId;
  if (scriptId === undefined) return undefined;
  for (const [script, sample] of declared.splice(0)) byId.set(locationOf(sample)?.scriptId ?? '', script);
  if (!byId.has(scriptId) && Number(scriptId) > newestListed && !isOnlyEvaluating()) {
    for (const { scriptId: id, url, sourceMapURL, isModule } of listScripts()) {
      if (!byId.has(id) && url !== '') byId.set(id, { name: pathOrName(url), sourceMapUrl: sourceMapURL || undefined });
      newestListed = Math.max(newestListed, Number(id));
      listedEsModule ||= isModule === true && url.startsWith('file:');
    }
    fruitless = byId.has(scriptId) ? 0 : fruitless + 1;
  }
  const script = byId.get(scriptId) ?? UNNAMED;
  byName.set(script.name, script);
  return script;
}

/** A search takes longer with each script that is alive, so a program that keeps calling `new Function` is spared it. */
function isOnlyEvaluating(): boolean {
  if (fruitless < MAX_FRUITLESS) return false;
  const count = countModules();
  const isSame = count === modulesCounted;
  modulesCounted = count;
  return isSame;
}

/** Whether any search by `scriptOf` has come across a file that Node runs as an ES module. */
export function hasSeenEsModule(): boolean {
  return listedEsModule;
}

/** `count` grows whenever this thread loads a file, by any means. */
export function countModulesWith(count: () => number): void {
  countModules = count;
}

/** The source map of a script that `scriptOf` has returned. */
export function positionMapOf(name: string): PositionMap | undefined {
  const script = byName.get(name);
  if (!script) return undefined;
  if (!maps.has(script)) maps.set(script, loadMap(script));
  return maps.get(script);
}

/** The source map that a JavaScript file names in its last lines. */
export function positionMapOfFile(file: string): PositionMap | undefined {
  const text = existsSync(file) ? readFileSync(file, 'utf8') : '';
  return loadMap({ name: file, sourceMapUrl: /\/\/# sourceMappingURL=(\S+)\s*$/.exec(text)?.[1] });
}

export function pathOrName(url: string): string {
  return url.startsWith('file://') ? fileURLToPath(url) : url;
}

function loadMap({ name, sourceMapUrl }: Script): PositionMap | undefined {
  if (sourceMapUrl === undefined || !isAbsolute(name)) return undefined;
  try {
    if (sourceMapUrl.startsWith('data:')) {
      return readPositionMap(Buffer.from(sourceMapUrl.slice(sourceMapUrl.indexOf(',') + 1), 'base64').toString(), name);
    }
    const file = fileURLToPath(new URL(sourceMapUrl, pathToFileURL(name)));
    return readPositionMap(readFileSync(file, 'utf8'), file);
  } catch {
    // Packages often name a map that they do not publish. The compiled position is still worth showing.
    return undefined;
  }
}
