// Errors for records of the wrong kind. They stand apart so that hot loops hold only a call.
import { ChertError } from '../../core/errors';
import { preview } from '../../core/preview';

export function notAPair(call: string, record: unknown): never {
  const message = `${call} needs [key, value] pairs, but met ${preview(record)}. Make pairs first, with map.`;
  throw new ChertError('BAD_RECORD', message);
}

export function returnedPromise(call: string, promise: Promise<unknown>): never {
  promise.catch(() => undefined);
  const message = `The function given to ${call} returned a promise. Use mapAsync for asynchronous work.`;
  throw new ChertError('BAD_RECORD', message);
}

export function notIterable(call: string, result: unknown): never {
  if (result instanceof Promise) returnedPromise(call, result);
  const message = `The function given to ${call} returned ${preview(result)}. It must return an array or other iterable.`;
  throw new ChertError('BAD_RECORD', message);
}

export function notANumber(call: string, record: unknown): never {
  throw new ChertError(
    'BAD_RECORD',
    `${call} needs numbers, but met ${preview(record)}. Convert them with map(Number).`,
  );
}
