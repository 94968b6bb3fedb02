// Builds the error for a failed job, with a stack trace of the user's own code.
import { toUserStack } from '../closure/user-stack';
import type { FrameCodec } from '../codec/frames';
import { isUserFrame, parseFrame } from '../core/call-site';
import { ChertError, type ErrorCode } from '../core/errors';
import type { Stage } from '../plan/lineage';
import type { Failed } from '../rpc/messages';
import type { JobFailure } from '../scheduler/protocol';

/** `stage` is the stage that `failure` refers to. */
export function jobError(failure: JobFailure, stage: Stage, codec: FrameCodec): ChertError {
  const where = `stage ${stage.id} (${stage.call} at ${stage.site.toString()})`;
  if (failure.kind === 'irrevocable') {
    const message =
      `Lost output of ${where} came out differently when it was computed again, and this job has already acted on the old one. ` +
      'Make that stage deterministic, or save its records before acting on them.';
    return withFrames(new ChertError('TASK_FAILED', message), []);
  }
  const { partition, attempts, last } = failure;
  const summary = `The task for partition ${partition} of ${where} failed ${attempts === 1 ? 'once' : `${attempts} times`}.`;
  if (last.kind === 'executorLost') {
    const message = `Executor ${last.executor} was lost: ${last.reason}.\n${summary}`;
    return withFrames(new ChertError('EXECUTOR_FAILED', message), []);
  }
  const { code, message, stack, thrown } = last.error as Failed;
  const userStack = toUserStack(stack);
  const cause = decodeThrown(thrown, userStack, codec);
  const error = new ChertError((code as ErrorCode) || 'TASK_FAILED', `${message}\n${summary}`, cause);
  return withFrames(error, userStack.split('\n'));
}

export function outputClosed(): ChertError {
  const cause = Object.assign(new Error('write EPIPE'), { code: 'EPIPE' });
  return new ChertError('JOB_CANCELLED', 'The job was cancelled, since nothing reads what its tasks print any more.', {
    cause,
  });
}

/** Replaces the error's stack with the user's frames among `lines`. The driver's own stack would show none of them. */
function withFrames(error: ChertError, lines: readonly string[]): ChertError {
  const frames = lines.filter((line) => {
    const frame = parseFrame(line);
    return frame !== undefined && isUserFrame(frame);
  });
  error.stack = [`${error.name}: ${error.message}`, ...frames].join('\n');
  return error;
}

function decodeThrown(bytes: Uint8Array, stack: string, codec: FrameCodec): { cause: unknown } | undefined {
  try {
    const cause = codec.decodeValue(bytes);
    if (stack !== '') (cause as Error).stack = stack;
    const { errors } = Object(cause) as { errors?: unknown };
    for (const inner of (Array.isArray(errors) ? errors : []) as Partial<Error>[])
      if (typeof inner?.stack === 'string') inner.stack = toUserStack(inner.stack);
    return { cause };
  } catch {
    // The task could not encode the thrown value, or the driver can't rebuild its class. The job's error still has the
    // message.
    return undefined;
  }
}
