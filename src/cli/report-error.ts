// Reports an error and exits. The report has the message, the user's own frames, and the line of code that failed.
import { readFileSync } from 'node:fs';
import { inspect } from 'node:util';
import { type Frame, isUserFrame, parseFrame } from '../core/call-site';
import { ChertError, codeOf } from '../core/errors';

const MAX_FRAMES = 8;
const MAX_LINE_LENGTH = 200;

export function describeError(error: unknown): string {
  if (!(error instanceof Error)) return `The job threw ${inspect(error)}`;
  const frames = (error.stack ?? '').split('\n').flatMap((text) => {
    const frame = parseFrame(text);
    return frame && isUserFrame(frame) && !frame.file.includes('/node_modules/commander/') ? { text, frame } : [];
  });
  const own = frames.find(({ frame }) => !frame.file.includes('/node_modules/'));
  const shown = frames.slice(0, MAX_FRAMES);
  if (own && !shown.includes(own)) shown.push(own);
  const heading = error instanceof ChertError ? error.message : `${error.name}: ${error.message}`;
  const cause =
    !(error instanceof ChertError) && error.cause !== undefined ? [`Caused by ${describeError(error.cause)}`] : [];
  return [heading, ...shown.map(({ text }) => text), ...(own ? excerpt(own.frame) : []), ...cause].join('\n');
}

function excerpt({ file, line, column }: Frame): string[] {
  try {
    const code = readFileSync(file, 'utf8').split('\n')[line - 1].trimEnd();
    const indent = `${line} | ${code.slice(0, column - 1)}`.replace(/\S/g, ' ');
    return code.length > MAX_LINE_LENGTH ? [] : ['', `  ${line} | ${code}`, `  ${indent}^`];
  } catch {
    // In a pod the source is not on disk.
    return [];
  }
}

export function exitWith(error: unknown): void {
  // Exit quietly if a reader such as `head` has closed the pipe that tasks were printing to.
  if (codeOf(error) === 'JOB_CANCELLED' && codeOf((error as Error).cause) === 'EPIPE') process.exit();
  process.exitCode = 1;
  // Exit only after both streams have drained, so that what the job printed before it failed is not lost.
  process.stdout.write('', () => process.stderr.write(`chert: ${describeError(error)}\n`, () => process.exit(1)));
}
