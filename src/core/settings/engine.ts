// The settings that apply under every master. Each is named `chert.` followed by its key.
import { MAX_PARTITIONS, MIN_EXECUTOR_MIB } from '../limits';
import { LOG_LEVELS } from '../log';
import { duration, fraction, integer, oneOf, optional, setting, size, text } from './values';

export const ENGINE_SETTINGS = {
  'app.name': setting(
    text,
    'chert',
    'The name of your program in the web UI and the event log. In client mode on Kubernetes, the ChertJob is named after it.',
  ),
  master: setting(
    text,
    'local[*]',
    'Where tasks run: `local`, `local[N]`, `local[*]`, `local-cluster[E,C,MB]`, `k8s` or `k8s://URL`.',
  ),
  'default.parallelism': optional(
    integer(1, MAX_PARTITIONS),
    'The number of partitions to use when a call does not give one. If it is not set, `parallelize` and `range` make one partition for each core, and a shuffle makes as many as its largest parent RDD has.',
  ),
  'executor.memory': optional(
    size(MIN_EXECUTOR_MIB),
    "The memory of one executor. Under `local`, the default is 1g for each thread, up to half of the machine's memory. Under `local-cluster`, the size in the master is used instead.",
  ),
  'storage.memoryFraction': setting(
    fraction,
    '0.6',
    "The largest share of an executor's usable memory that cached partitions may take.",
  ),
  'shuffle.memoryFraction': setting(
    fraction,
    '0.2',
    "The share of an executor's usable memory that its tasks may use to aggregate, sort and join. Past that, they spill to disk.",
  ),
  'task.maxFailures': setting(
    integer(1, 1000),
    '4',
    'The job fails when one of its tasks has failed this many times. With 1, a task is never retried.',
  ),
  'scheduler.mode': setting(
    oneOf(['FIFO', 'FAIR']),
    'FIFO',
    'Which action gets a free core when several are waiting. `FIFO` picks the oldest, and `FAIR` picks the one with the fewest running tasks.',
  ),
  'locality.wait': setting(
    duration(0),
    '3s',
    'How long a task waits for an executor that already has its data, before it runs on any other. That data is a cached partition, or input on the same machine.',
  ),
  'driver.maxResultSize': setting(
    size(0),
    '1g',
    'The largest result that one action, such as `collect`, may return to the driver. 0 means no limit.',
  ),
  'network.timeout': setting(
    duration(1000),
    '30s',
    'How long an executor may be silent before the driver treats it as lost and replaces it.',
  ),
  'local.dir': optional(
    text,
    "The folder in which executors keep shuffle and spill files. The default is the system's temporary folder.",
  ),
  'log.level': setting(oneOf(LOG_LEVELS), 'warn', 'The lowest level of message that Chert logs.'),
};
