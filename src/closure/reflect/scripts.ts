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
  if (!byId.has(scriptId)) {
    for (const { scriptId: id, url, sourceMapURL } of listScripts()) {
      if (!byId.has(id)) byId.set(id, { name: pathOrName(url), sourceMapUrl: sourceMapURL || undefined });
    }
    if (!byId.has(scriptId)) byId.set(scriptId, { name: '', sourceMapUrl: undefined });
  }
  const script = byId.get(scriptId) as Script;
  byName.set(script.name, script);
  return script;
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
