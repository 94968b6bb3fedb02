// The flags of `chert submit`, and the settings that they stand for.
import { existsSync } from 'node:fs';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { ChertError } from '../core/errors';
import type { Conf, Submitted } from '../core/settings/settings';
import { duration } from '../core/settings/values';
import { absolutePaths } from '../io/paths';
import { readProperties } from './properties-file';

export interface SubmitFlags {
  readonly master?: string;
  readonly deployMode?: 'client' | 'cluster';
  readonly name?: string;
  readonly executorMemory?: string;
  readonly conf?: Conf;
  readonly propertiesFile?: string;
  readonly files?: string;
  readonly class?: string;
  /** In milliseconds. */
  readonly timeout?: number;
  readonly namespace?: string;
  readonly image?: string;
  readonly queue?: string;
  readonly numExecutors?: string;
  readonly executorCores?: string;
  readonly totalExecutorCores?: string;
  readonly driverMemory?: string;
  readonly driverCores?: string;
  readonly supervise?: boolean;
  readonly wait: boolean;
  readonly dryRun?: boolean;
}

/** The exit code is the one that timeout(1) uses. */
export const TIMED_OUT = { code: 124, message: 'The job is stopped, as its --timeout is over.' };

/** The flags of `addSubmitFlags` that apply only to a job file, and so not to the shell. */
export const JOB_FLAGS = [
  '--deploy-mode',
  '--class',
  '--timeout',
  '--supervise',
  '--no-wait',
  '--dry-run',
  '--driver-memory',
  '--driver-cores',
];

export function addSubmitFlags(command: Command): Command {
  return command
    .option(
      '--master <master>',
      'where tasks run: local, local[N], local[*] (the default), local-cluster[E,C,MB], k8s or k8s://URL',
    )
    .addOption(
      new Option('--deploy-mode <mode>', 'where the driver runs; with k8s, cluster by default').choices([
        'client',
        'cluster',
      ]),
    )
    .option('--name <name>', 'the name of the job')
    .option('--executor-memory <size>', 'memory of each executor, such as 512m or 2g')
    .option('-c, --conf <name=value>', 'a setting; may be repeated', addSetting)
    .option('--properties-file <file>', 'a file of settings, one `name value` or `name=value` to a line')
    .option('--files <paths>', 'files for Files.get(name), separated by commas')
    .option('--class <export>', 'an exported function to call with the array of arguments')
    .option('--timeout <time>', 'stop the job and exit with 124 after this long, such as 90s or 2h', parseTimeout)
    .optionsGroup('On Kubernetes:')
    .option('-n, --namespace <name>', "where the job's pods run; by default, the kubeconfig's")
    .option('--image <image>', "the image of the job's pods; by default, the operator's")
    .option('--queue <name>', "one of the operator's queues")
    .option('--num-executors <count>', 'how many executors to run')
    .option('--executor-cores <count>', 'how many tasks each executor runs at once')
    .option('--total-executor-cores <count>', 'the most cores of all executors together')
    .option('--driver-memory <size>', 'memory of the driver')
    .option('--driver-cores <count>', 'cores of the driver')
    .option('--supervise', 'run the job again if its driver fails or is lost')
    .option('--no-wait', "print the job's name and return once it is submitted")
    .option('--dry-run', 'print what `kubectl apply` would take, and submit nothing');
}

function parseTimeout(text: string): number {
  const kind = duration(1000);
  const ms = kind.parse(text);
  if (ms === undefined) throw new InvalidArgumentError(`It must be ${kind.expected}.`);
  return ms;
}

export function addSetting(text: string, earlier: Conf = {}): Conf {
  const at = text.indexOf('=');
  if (at <= 0) throw new InvalidArgumentError('Write it as name=value, such as chert.task.maxFailures=2.');
  return { ...earlier, [text.slice(0, at)]: text.slice(at + 1) };
}

/**
 * As in Spark, settings in code override flags, and flags override the properties file. `--master` overrides them all.
 */
export function submittedBy(flags: SubmitFlags): Submitted {
  const named: Conf = {
    'chert.app.name': flags.name,
    'chert.executor.memory': flags.executorMemory,
    'chert.executor.instances': flags.numExecutors,
    'chert.executor.cores': flags.executorCores,
    'chert.cores.max': flags.totalExecutorCores,
    'chert.driver.memory': flags.driverMemory,
    'chert.driver.cores': flags.driverCores,
    'chert.kubernetes.namespace': flags.namespace,
    'chert.kubernetes.container.image': flags.image,
    'chert.kubernetes.queue': flags.queue,
  };
  const layers = [
    flags.propertiesFile === undefined ? {} : readProperties(flags.propertiesFile),
    flags.conf ?? {},
    named,
  ];
  const entries = layers.flatMap((layer) => Object.entries(layer)).filter(([, value]) => value !== undefined);
  const files = flags.files === undefined ? [] : absolutePaths(flags.files);
  const missing = files.find((file) => !existsSync(file));
  if (missing) throw new ChertError('PATH_NOT_FOUND', `--files names ${missing}, which does not exist.`);
  return { defaults: lastOfEach(entries), overrides: { 'chert.master': flags.master }, files };
}

/** `spark.x` and `chert.x` are the same setting, so they are compared under one name and the later entry wins. */
function lastOfEach(entries: [string, Conf[string]][]): Conf {
  const byName = new Map(entries.map((entry) => [entry[0].replace(/^spark\./, 'chert.'), entry]));
  return Object.fromEntries(byName.values());
}
