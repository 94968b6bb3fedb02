// Gives each job that writes a folder an id, so that other jobs can distinguish its work in progress from its
// leftovers.
import { createHash, randomBytes } from 'node:crypto';
import { readlinkSync } from 'node:fs';
import { hostname } from 'node:os';
import { codeOf } from '../../core/errors';

/**
 * Distinguishes this copy of the module from those in other threads, and in earlier processes with the same process id.
 */
const INSTANCE = randomBytes(3).toString('hex');
const running = new Set<string>();
let machine: string | undefined;

/**
 * Returns an id such as `3f9c01d2a7b4-51e0c6aa-4127-9b02fe`: a random part, the machine, the process and the instance.
 */
export function startWriter(): string {
  const id = [randomBytes(6).toString('hex'), thisMachine(), process.pid, INSTANCE].join('-');
  running.add(id);
  return id;
}

export function endWriter(id: string): void {
  running.delete(id);
}

/** What follows `part-00000` in the names of this writer's files, if they replace others. */
export function suffixOf(id: string): string {
  return `-${id.split('-')[0]}`;
}

/** The state of a writer on another machine is `unknown`. */
export function stateOf(id: string): 'running' | 'ended' | 'unknown' {
  const [, itsMachine, pid, instance] = id.split('-');
  if (itsMachine !== thisMachine() || !/^[1-9]\d*$/.test(pid)) return 'unknown';
  if (Number(pid) === process.pid) return instance !== INSTANCE ? 'unknown' : running.has(id) ? 'running' : 'ended';
  try {
    process.kill(Number(pid), 0); // Signal 0 only asks whether the process is there.
    return 'running';
  } catch (error) {
    return codeOf(error) === 'ESRCH' ? 'ended' : 'running';
  }
}

/**
 * Whether a job whose own output is ready may remove another writer's work. `earlier` holds the writers whose work it
 * saw when it started. If one of those is still running on another machine, the later job wins and that writer fails.
 */
export function isSuperseded(id: string, earlier: ReadonlySet<string>): boolean {
  const state = stateOf(id);
  return state === 'ended' || (state === 'unknown' && earlier.has(id));
}

/**
 * The id includes the process namespace, because containers can share a host name without seeing each other's
 * processes.
 */
function thisMachine(): string {
  return (machine ??= shortHash(hostname() + processNamespace()));
}

function processNamespace(): string {
  try {
    return readlinkSync('/proc/self/ns/pid');
  } catch {
    return ''; // Only Linux has them.
  }
}

export function shortHash(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 8);
}
