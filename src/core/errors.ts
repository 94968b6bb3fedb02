// The one error type that Chert throws, and helpers that read errors from other sources.
import { inspect, types } from 'node:util';
import { preview } from './preview';

const MAX_INNER_ERRORS = 5;

export type ErrorCode =
  | 'BAD_ARGUMENT'
  | 'BAD_SETTING'
  | 'BAD_RECORD'
  | 'BAD_JOB_FILE'
  | 'BAD_INPUT'
  | 'CANNOT_SHIP'
  | 'CONTEXT_STOPPED'
  | 'CORRUPT_DATA'
  | 'EMPTY_RDD'
  | 'EXECUTOR_FAILED'
  | 'FETCH_FAILED'
  | 'JOB_CANCELLED'
  | 'KUBERNETES'
  | 'LIMIT_EXCEEDED'
  | 'OUTPUT_EXISTS'
  | 'PATH_NOT_FOUND'
  | 'STORAGE_FAILED'
  | 'TASK_FAILED'
  | 'INTERNAL';

/** A failure that Chert recognises. Programs tell failures apart by `code`; the message names the cause and the remedy. */
export class ChertError extends Error {
  override readonly name: string = 'ChertError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: { cause?: unknown },
  ) {
    super(message, options);
  }
}

/** The message of anything thrown. Avoids `instanceof`, which fails across realms such as Jest's sandbox. */
export function messageOf(thrown: unknown): string {
  const message = (thrown as { message?: unknown } | null | undefined)?.message;
  if (typeof message === 'string') return message;
  return typeof thrown === 'string' ? thrown : preview(thrown);
}

/** Describes any thrown value in full: an error with its name and inner errors, or an object with its fields. */
export function describeThrown(thrown: unknown): string {
  if (typeof thrown !== 'object' || thrown === null) return messageOf(thrown);
  if (!(thrown instanceof Error || types.isNativeError(thrown)))
    return inspect(thrown, { depth: 3, breakLength: Infinity, maxStringLength: 1000 });
  const { errors } = thrown as { errors?: unknown };
  const inner = thrown instanceof AggregateError && Array.isArray(errors) ? errors : [];
  const shown = inner.slice(0, MAX_INNER_ERRORS).map((error) => `\n  - ${messageOf(error)}`);
  const rest = inner.length > MAX_INNER_ERRORS ? `\n  and ${inner.length - MAX_INNER_ERRORS} more` : '';
  return `${thrown.name}: ${thrown.message}${shown.join('')}${rest}`;
}

/** The `code` of anything thrown, such as `ENOENT`. */
export function codeOf(thrown: unknown): string | undefined {
  const code = (thrown as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}
