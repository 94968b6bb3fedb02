// What the operator and the programs in a job's pods agree on: labels, ports, files and variables.
import { existsSync, readFileSync } from 'node:fs';
import type { JobSpec } from './job-spec';

export type Role = 'driver' | 'executor';

export const LABELS = {
  job: 'chert.dev/job',
  role: 'chert.dev/role',
  /** Tells apart the pods of jobs that had the same name. */
  jobUid: 'chert.dev/job-uid',
  attempt: 'chert.dev/attempt',
  slot: 'chert.dev/slot',
} as const;

export const EXECUTOR_PORT = 7078;
/** In client mode the driver's pod listens on these, on loopback, where only a port-forward reaches. */
export const RELAY_PORTS = { session: 7079, operator: 7080 } as const;

export const ENV = { podUid: 'CHERT_POD_UID', podIp: 'CHERT_POD_IP', slot: 'CHERT_EXECUTOR_SLOT' } as const;

/** Holds `driver.json` or `executor.json`, from the attempt's Secret. */
export const LAUNCH_FOLDER = '/etc/chert/launch';
export const CODE_FOLDER = '/etc/chert/code';
export const SCRATCH_FOLDER = '/tmp';
/** What is written here, the kubelet puts in the pod's status. */
export const TERMINATION_LOG = '/dev/termination-log';

/** The key of part `index` of a bundle, in its ConfigMap and so in the code folder. */
export const bundlePartKey = (index: number): string => `part-${index}`;

/** A pod's log merges both streams. The driver starts each line of standard error with this, which prints as nothing. */
export const STDERR_MARK = '\x1f\x1e';

/** What the processes of one attempt show each other. */
export interface JobCredentials {
  readonly secret: string;
  readonly tls: { readonly ca: string; readonly cert: string; readonly key: string; readonly serverName: string };
}

export interface ExecutorLaunch {
  readonly credentials: JobCredentials;
  readonly cores: number;
  readonly memoryBytes: number;
  readonly conf: Readonly<Record<string, string>>;
}

export interface ExecutorBounds {
  readonly min: number;
  readonly max: number;
  /** Of each. */
  readonly cores: number;
}

export interface DriverLaunch extends Pick<ExecutorLaunch, 'credentials' | 'conf'> {
  /** No `main` means client mode. */
  readonly main: JobSpec['main'];
  readonly args: readonly string[];
  readonly executors: ExecutorBounds;
  readonly operator: { readonly address: string; readonly ca: string; readonly job: string; readonly token: string };
}

/** Gives `undefined` anywhere but in a pod of that role. */
export function readLaunch<R extends Role>(role: R): { driver: DriverLaunch; executor: ExecutorLaunch }[R] | undefined {
  const file = `${LAUNCH_FOLDER}/${role}.json`;
  return existsSync(file) ? (JSON.parse(readFileSync(file, 'utf8')) as DriverLaunch & ExecutorLaunch) : undefined;
}

/** A slot is filled again when its pod goes, so the pod's UID tells one holder from the next. */
export function executorId(slot: string, podUid: string): string {
  return `${slot}-${podUid.slice(0, 5)}`;
}
