// Cuts the command of `pipe` into words.
import type { Call } from './arguments';

const PIECE = /\s+|'([^']*)'|"((?:[^"\\]|\\.)*)"|\\(.)|([^\s'"\\]+)|(.)/gs;

/** Quotes and backslashes work as in a shell, as with Python's `shlex`. Nothing is expanded, and `|` is an ordinary word. */
export function wordsOf(call: Call, command: string | readonly string[]): string[] {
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
