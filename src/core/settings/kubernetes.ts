// The settings that apply under the master `k8s`. Where one is not set, the chart's defaults for jobs decide.
import { MAX_THREADS, MIN_EXECUTOR_MIB } from '../limits';
import { duration, integer, oneOf, optional, setting, size, text, type ValueKind } from './values';

export const MAX_EXECUTORS = 10_000;
export const CPU_PATTERN = /^([0-9]+m|[0-9]*\.?[0-9]+)$/;

const cpu: ValueKind<string> = {
  expected: 'an amount of CPU such as 2, 0.5 or 500m',
  parse: (value) => (CPU_PATTERN.test(value) ? value : undefined),
};

/** These become fields of the ChertJob, so they are read where it is made, and not again in the driver's pod. */
export const RESOURCE_SETTINGS = {
  'executor.instances': optional(integer(1, MAX_EXECUTORS), 'How many executor pods to run.'),
  'executor.cores': optional(integer(1, MAX_THREADS), 'How many tasks an executor pod runs at once.'),
  'cores.max': optional(integer(1, MAX_EXECUTORS * MAX_THREADS), 'The most cores of all executor pods together.'),
  'driver.cores': optional(integer(1, MAX_THREADS), 'Cores of the driver pod.'),
  'driver.memory': optional(size(MIN_EXECUTOR_MIB), 'Memory of the driver pod.'),
  'dynamicAllocation.enabled': setting(
    oneOf(['true', 'false']),
    'false',
    'Whether executor pods come and go with the work.',
  ),
  'dynamicAllocation.minExecutors': optional(integer(0, MAX_EXECUTORS), 'The fewest executor pods to keep.'),
  'dynamicAllocation.maxExecutors': optional(integer(1, MAX_EXECUTORS), 'The most executor pods to run.'),
  'kubernetes.namespace': optional(text, "Where the job's pods run. By default, the kubeconfig's namespace."),
  'kubernetes.queue': optional(text, "One of the operator's queues."),
  'kubernetes.container.image': optional(text, "The image of the job's pods."),
  'kubernetes.driver.request.cores': optional(cpu, 'The CPU that the driver pod requests.'),
  'kubernetes.executor.request.cores': optional(cpu, 'The CPU that an executor pod requests.'),
  'kubernetes.driver.podTemplateFile': optional(text, 'A YAML file with a pod template for the driver.'),
  'kubernetes.executor.podTemplateFile': optional(text, 'A YAML file with a pod template for executors.'),
};

export const KUBERNETES_SETTINGS = {
  ...RESOURCE_SETTINGS,
  'dynamicAllocation.executorIdleTimeout': setting(
    duration(1000),
    '60s',
    'How long an executor pod that runs nothing and holds no blocks is kept, above the minimum.',
  ),
};
