// Shows each warning about the user's program once, however many calls, tasks and threads raise it.
import { createLogger } from './log';

/** Beyond this many warnings, the oldest is forgotten and may be shown again. */
const MAX_REMEMBERED = 10_000;

const log = createLogger('chert');
const shown = new Set<string>();
let show = (message: string): void => log.warn(message);

/** Pass `key` to identify a warning whose text may vary. */
export function warnOnce(message: string, key = message): void {
  if (shown.has(key)) return;
  if (shown.size >= MAX_REMEMBERED) shown.delete(shown.values().next().value as string);
  shown.add(key);
  show(message);
}

/** Redirects warnings. A task thread uses this to send its warnings to the driver. */
export function sendWarningsTo(send: (message: string) => void): void {
  show = send;
}
