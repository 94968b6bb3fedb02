// Rewrites the stack of an error thrown in a task so that it names the user's own files and lines.
import { isAbsolute } from 'node:path';
import { type Frame, parseFrame } from '../core/call-site';
import { SHIPPED } from './graph/format';
import { compiledSourceOf } from './modules/loader';
import { idOfFile, kindOf } from './modules/module-id';
import { type PositionMap, readPositionMap } from './reflect/position-map';
import { positionMapOf, positionMapOfFile } from './reflect/scripts';

/** All of a frame up to its closing bracket, with what comes before the file as a group. */
const PLACE = /^(\s+at (?:async )?(?:.*? \()?).+:\d+:\d+/;
const moduleMaps = new Map<string, PositionMap | undefined>();

/** On the task's thread: maps the frames of modules that it loaded, whose source maps the driver may not have. */
export function toPortableStack(stack: string): string {
  return rewriteFrames(stack, ({ file, line, column }) => {
    if (!moduleMaps.has(file)) moduleMaps.set(file, mapOfModule(file));
    return moduleMaps.get(file)?.(line, column);
  });
}

/** On the driver: maps the frames of functions that shipped by value, which kept their positions in its scripts. */
export function toUserStack(stack: string): string {
  return rewriteFrames(stack, ({ file, line, column }) => {
    if (!file.startsWith(SHIPPED)) return undefined;
    const script = file.slice(SHIPPED.length);
    return positionMapOf(script)?.(line, column) ?? { file: script || '<anonymous>', line, column };
  });
}

function mapOfModule(file: string): PositionMap | undefined {
  const sourceMap = compiledSourceOf(file)?.sourceMap;
  if (sourceMap !== undefined) return readPositionMap(sourceMap, file);
  return isAbsolute(file) && kindOf(idOfFile(file)) === 'local' ? positionMapOfFile(file) : undefined;
}

function rewriteFrames(stack: string, map: (frame: Frame) => Frame | undefined): string {
  const rewrite = (text: string): string => {
    const frame = parseFrame(text);
    const mapped = frame && map(frame);
    return mapped
      ? text.replace(PLACE, (_all, lead: string) => `${lead}${mapped.file}:${mapped.line}:${mapped.column}`)
      : text;
  };
  return stack.split('\n').map(rewrite).join('\n');
}
