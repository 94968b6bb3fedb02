// Gives the driver's classes and symbols names that hold on every thread, so that each thread has one of each.
import { isExecutor } from '../modules/loader';

/** Keeps two runs apart, should a file that one wrote be read by the other. */
const RUN = Math.random().toString(36).slice(2, 8);

const byValue = new Map<object | symbol, string>();
const byIdentity = new Map<string, object | symbol>();

export function knownIdentityOf(value: object | symbol): string | undefined {
  return byValue.get(value);
}

/** Undefined for something that a task made, which is new each time that the task runs. */
export function identityOf(value: object | symbol): string | undefined {
  if (!byValue.has(value) && !isExecutor()) adopt(`${RUN}.${byValue.size}`, value);
  return byValue.get(value);
}

export function findByIdentity(identity: string | undefined): object | symbol | undefined {
  return identity === undefined ? undefined : byIdentity.get(identity);
}

export function adopt(identity: string, value: object | symbol): void {
  byValue.set(value, identity);
  byIdentity.set(identity, value);
}
