// Turns esbuild's failures into a short message at the user's own line.
import type { Message } from 'esbuild';
import { resolve } from 'node:path';
import { ChertError } from '../../core/errors';

const MAX_SHOWN = 3;
const MAX_LINE_SHOWN = 200;

export function messagesOf(error: unknown): Message[] {
  return (error as { errors?: Message[] } | undefined)?.errors ?? [];
}

export function explainBuildFailure(error: unknown): unknown {
  const messages = messagesOf(error);
  if (messages.length === 0) return error;
  const shown = messages.slice(0, MAX_SHOWN).map(describe);
  if (messages.length > MAX_SHOWN) shown.push(`and ${messages.length - MAX_SHOWN} more`);
  return new ChertError('BAD_JOB_FILE', shown.join('\n'));
}

function describe({ text, location }: Message): string {
  const missing = /^Could not resolve "(.)/.exec(text)?.[1];
  const remedy = missing === undefined ? '' : './'.includes(missing) ? '. Check the path.' : '. Install it with npm.';
  if (!location) return text + remedy;
  const { file, line, column, lineText } = location;
  const heading = `${resolve(file)}:${line}:${column + 1}: ${text}${remedy}`;
  return lineText.length > MAX_LINE_SHOWN ? heading : `${heading}\n  ${lineText}\n  ${' '.repeat(column)}^`;
}
