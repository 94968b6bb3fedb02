// Tolerates permission errors on folders that the user did not name, and so may not be allowed to read.
import { messageOf } from '../core/errors';

/** For `.catch`: returns `fallback` if permission was denied. Any other error is rethrown, because it may matter. */
export function unlessDenied<T>(fallback: T): (error: unknown) => T {
  return (error) => {
    if (/\b(40[13]|EACCES|EPERM|Forbidden)\b|AccessDenied|AccessControl|Permission denied/i.test(messageOf(error)))
      return fallback;
    throw error;
  };
}
