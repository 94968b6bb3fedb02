// What the operator and the programs in a job's pods agree on: labels, ports, files and variables.
import { existsSync, readFileSync } from 'node:fs';
import { ChertError } from '../core/errors';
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
/**
 * In client mode the driver pod listens on these ports. It binds to loopback, so only a port-forward can reach them.
 */
export const RELAY_PORTS = { session: 7079, operator: 7080 } as const;

export const ENV = { podUid: 'CHERT_POD_UID', podIp: 'CHERT_POD_IP', slot: 'CHERT_EXECUTOR_SLOT' } as const;

/** Holds `driver.json` or `executor.json`, from the attempt's Secret. */
export const LAUNCH_FOLDER = '/etc/chert/launch';
export const CODE_FOLDER = '/etc/chert/code';
export const SCRATCH_FOLDER = '/tmp';
/** The kubelet copies what is written to this file into the pod's status. */
export const TERMINATION_LOG = '/dev/termination-log';

/** The key of part `index` of a bundle, in its ConfigMap and so in the code folder. */
export const bundlePartKey = (index: number): string => `part-${index}`;

/**
 * A pod's log merges standard output and standard error. The driver starts each line of standard error with this
 * invisible marker, so that a reader can separate them again.
 */
export const STDERR_MARK = '\x1f\x1e';

/** The credentials with which the processes of one attempt authenticate each other. */
export interface JobCredentials {
  readonly secret: string;
  readonly tls: { readonly ca: string; readonly cert: string; readonly key: string; readonly serverName: string };
}

/**
 * The version of the launch files, because a job's image may be older or newer than the operator. Adding an optional
 * field needs no new version.
 */
export const LAUNCH_FORMAT = 1;

export interface ExecutorLaunch {
  readonly format: number;
  readonly credentials: JobCredentials;
  readonly cores: number;
  readonly memoryBytes: number;
  readonly conf: Readonly<Record<string, string>>;
}

export interface ExecutorBounds {
  readonly min: number;
  readonly max: number;
  /** The cores of each executor. */
  readonly cores: number;
}

export interface DriverLaunch extends Pick<ExecutorLaunch, 'format' | 'credentials' | 'conf'> {
  /** No `main` means client mode. */
  readonly main: JobSpec['main'];
  readonly args: readonly string[];
  readonly executors: ExecutorBounds;
  readonly operator: { readonly address: string; readonly ca: string; readonly job: string; readonly token: string };
}

interface Launches {
  readonly driver: DriverLaunch;
  readonly executor: ExecutorLaunch;
}

/** Reads the launch file. Returns `undefined` unless this process runs in a pod of that role. */
export function readLaunch<R extends Role>(role: R, folder = LAUNCH_FOLDER): Launches[R] | undefined {
  const file = `${folder}/${role}.json`;
  if (!existsSync(file)) return undefined;
  const launch = JSON.parse(readFileSync(file, 'utf8')) as Launches[R];
  if (launch.format === LAUNCH_FORMAT) return launch;
  throw new ChertError(
    'KUBERNETES',
    "The operator is too new for the job's image. Build that on the operator's image.",
  );
}

/** A slot is reused after its pod is gone, so the id includes part of the pod's UID. */
export function executorId(slot: string, podUid: string): string {
  return `${slot}-${podUid.slice(0, 5)}`;
}
