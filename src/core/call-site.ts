// Finds the place in the user's program that called into Chert.
import { dirname, sep } from 'node:path';
import { fileURLToPath } from 'node:url';

const CHERT_ROOT = dirname(__dirname) + sep;
const FRAME = /^\s+at (?:async )?(?:.*? \()?(.+):(\d+):(\d+)\)?$/;

export interface Frame {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

/** Reads one line of a V8 stack trace. */
export function parseFrame(text: string): Frame | undefined {
  const match = FRAME.exec(text);
  if (!match) return undefined;
  const file = match[1].startsWith('file://') ? fileURLToPath(match[1]) : match[1];
  return { file, line: Number(match[2]), column: Number(match[3]) };
}

/** Whether a frame belongs to the user's program or its packages, rather than to Chert or Node. */
export function isUserFrame({ file }: Frame): boolean {
  return !file.startsWith(CHERT_ROOT) && !file.startsWith('node:') && !file.includes('<anonymous>');
}

const MAX_FORMATTED = 1000;
const formatted = new Map<string, unknown>();

/** Formats a stack, with a cache. Applying source maps is slow, and a loop makes the same calls many times. */
function stackOf(trace: { stack?: string }): string {
  // eslint-disable-next-line @typescript-eslint/unbound-method
  const format = Error.prepareStackTrace;
  if (typeof format !== 'function') return trace.stack ?? '';
  Error.prepareStackTrace = (error, frames) => {
    const key = frames.map((frame) => `${frame.getScriptNameOrSourceURL()}:${frame.getPosition()}`).join();
    if (formatted.size >= MAX_FORMATTED) formatted.clear();
    if (!formatted.has(key)) formatted.set(key, format(error, frames));
    return formatted.get(key);
  };
  try {
    return trace.stack ?? '';
  } finally {
    Error.prepareStackTrace = format;
  }
}

/** Where a call was made. V8 formats a stack when it is first read, so a site that is never shown costs little. */
export class CallSite {
  private trace: { stack?: string } | undefined = {};
  private parsed: Frame[] = [];

  constructor() {
    Error.captureStackTrace(this.trace as object);
  }

  /** The frames in the user's code, the nearest first. */
  frames(): readonly Frame[] {
    if (this.trace) {
      const frames = stackOf(this.trace).split('\n').map(parseFrame);
      this.parsed = frames.filter((frame): frame is Frame => frame !== undefined && isUserFrame(frame));
      this.trace = undefined;
    }
    return this.parsed;
  }

  /** `file:line` of the nearest frame in the user's code. */
  toString(): string {
    const [frame] = this.frames();
    return frame ? `${frame.file}:${frame.line}` : 'an unknown place';
  }
}
