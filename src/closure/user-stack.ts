// Rewrites the stack of an error thrown in a task so that it names the user's own files and lines.
import { type Frame, parseFrame } from '../core/call-site';
import { SHIPPED } from './graph/format';
import { compiledSourceOf } from './modules/loader';
import { type PositionMap, readPositionMap } from './reflect/position-map';
import { positionMapOf } from './reflect/scripts';

const moduleMaps = new Map<string, PositionMap>();

/** On the task's thread: maps the frames of modules that it loaded, whose source maps the driver may not have. */
export function toPortableStack(stack: string): string {
  return rewriteFrames(stack, ({ file, line, column }) => {
    const sourceMap = compiledSourceOf(file)?.sourceMap;
    if (sourceMap === undefined) return undefined;
    if (!moduleMaps.has(file)) moduleMaps.set(file, readPositionMap(sourceMap, file));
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

function rewriteFrames(stack: string, map: (frame: Frame) => Frame | undefined): string {
  const print = ({ file, line, column }: Frame): string => `${file}:${line}:${column}`;
  const rewrite = (text: string): string => {
    const frame = parseFrame(text);
    const mapped = frame && map(frame);
    return mapped ? text.replace(print(frame), () => print(mapped)) : text;
  };
  return stack.split('\n').map(rewrite).join('\n');
}
