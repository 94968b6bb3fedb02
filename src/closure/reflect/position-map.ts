// Turns a position in compiled code into one in the source, by a source map.
import { SourceMap, type SourceMapPayload } from 'node:module';
import { dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Frame } from '../../core/call-site';

/** Lines and columns count from one, as in a stack trace. */
export type PositionMap = (line: number, column: number) => Frame | undefined;

/** `mapFile` is the file that holds the map: its sources are relative to that. */
export function readPositionMap(json: string, mapFile: string): PositionMap {
  const payload = JSON.parse(json) as SourceMapPayload;
  const map = new SourceMap(payload);
  return (line, column) => {
    const entry = map.findEntry(line - 1, column - 1);
    if (!('originalSource' in entry) || !entry.originalSource) return undefined;
    const source = entry.originalSource;
    const file = source.startsWith('file://')
      ? fileURLToPath(source)
      : resolve(dirname(mapFile), payload.sourceRoot ?? '', source);
    return { file, line: entry.originalLine + 1, column: entry.originalColumn + 1 };
  };
}
