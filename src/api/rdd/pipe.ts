// Sends partitions through another program.
import { derive, type Lineage } from '../../plan/lineage';
import type { Call } from '../arguments';
import { adapterOperator } from './per-partition';

const PIECE = /\s+|'([^']*)'|"((?:[^"\\]|\\.)*)"|\\(.)|([^\s'"\\]+)|(.)/gs;

export function pipe(
  call: Call,
  parent: Lineage,
  command: string | readonly string[],
  env: Readonly<Record<string, string>>,
  checkCode: boolean,
): Lineage {
  if (typeof env !== 'object' || env === null) call.refuse('env', env, 'an object');
  const code = call.adapt('pipe', splitCommand(call, command), { ...env }, call.boolean('checkCode', checkCode));
  return derive(call, adapterOperator(code, true), [parent]);
}

/** Cuts a command into words. Quotes and backslashes work as in a shell, but nothing is expanded and `|` is a plain word. */
function splitCommand(call: Call, command: string | readonly string[]): string[] {
  if (Array.isArray(command) && command.length > 0 && command.every((word) => typeof word === 'string'))
    return [...command];
  const words: string[] = [];
  let inWord = false;
  for (const [, single, double, escaped, plain, stray] of call.text('command', command as string).matchAll(PIECE)) {
    if (stray !== undefined) call.refuse('command', command, 'a command whose quotes are closed');
    const text = (single ?? double?.replace(/\\(["\\])/g, '$1') ?? escaped ?? plain) as string | undefined;
    if (text !== undefined) words.push(inWord ? `${words.pop()}${text}` : text);
    inWord = text !== undefined;
  }
  return words.length > 0 ? words : call.refuse('command', command, 'a program and its arguments');
}
