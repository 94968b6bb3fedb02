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
  'executor.instances': optional(integer(1, MAX_EXECUTORS), 'The number of executor pods on Kubernetes.'),
  'executor.cores': optional(integer(1, MAX_THREADS), 'The number of tasks that one executor pod runs at once.'),
  'cores.max': optional(
    integer(1, MAX_EXECUTORS * MAX_THREADS),
    'The most cores that all executor pods may have together. Unless you ask for fewer, Chert runs as many executors as fit.',
  ),
  'driver.cores': optional(integer(1, MAX_THREADS), 'The number of cores for the driver pod.'),
  'driver.memory': optional(size(MIN_EXECUTOR_MIB), 'The memory request and limit of the driver pod.'),
  'dynamicAllocation.enabled': setting(
    oneOf(['true', 'false']),
    'false',
    'Whether the driver adds and removes executor pods as the amount of work changes.',
  ),
  'dynamicAllocation.minExecutors': optional(
    integer(0, MAX_EXECUTORS),
    'With dynamic allocation, the smallest number of executor pods to keep.',
  ),
  'dynamicAllocation.maxExecutors': optional(
    integer(1, MAX_EXECUTORS),
    'With dynamic allocation, the largest number of executor pods to run. You must set either this or `chert.cores.max`.',
  ),
  'kubernetes.namespace': optional(
    text,
    "The namespace in which the job's pods run. The default is the kubeconfig's namespace.",
  ),
  'kubernetes.queue': optional(text, "The operator's queue in which the job waits for CPU and memory."),
  'kubernetes.container.image': optional(text, 'The container image of the driver and executor pods.'),
  'kubernetes.driver.request.cores': optional(cpu, 'The amount of CPU that the driver pod requests from Kubernetes.'),
  'kubernetes.executor.request.cores': optional(
    cpu,
    'The amount of CPU that each executor pod requests from Kubernetes.',
  ),
  'kubernetes.driver.podTemplateFile': optional(
    text,
    'The path of a YAML file with a pod template, which is merged into the driver pod.',
  ),
  'kubernetes.executor.podTemplateFile': optional(
    text,
    'The path of a YAML file with a pod template, which is merged into each executor pod.',
  ),
};

export const KUBERNETES_SETTINGS = {
  ...RESOURCE_SETTINGS,
  'dynamicAllocation.executorIdleTimeout': setting(
    duration(1000),
    '60s',
    'With dynamic allocation, the driver releases an executor pod that has run no task and held no cached partition for this long. It always keeps the minimum number.',
  ),
  'dynamicAllocation.shufflePerExecutor': setting(
    size(1),
    '8g',
    'With dynamic allocation, an idle executor pod hands its shuffle files to the others before it leaves. This is how much shuffle data one pod should hold, and the driver keeps enough pods to hold it all.',
  ),
};
