// The one error type that Chert throws, and small readers of errors from elsewhere.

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
  return typeof message === 'string' ? message : String(thrown);
}

/** The `code` of anything thrown, such as `ENOENT`. */
export function codeOf(thrown: unknown): string | undefined {
  const code = (thrown as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}
