// The settings that apply under every master. Each is named `chert.` followed by its key.
import { MAX_PARTITIONS, MIN_EXECUTOR_MIB } from '../limits';
import { LOG_LEVELS } from '../log';
import { duration, fraction, integer, oneOf, optional, setting, size, text } from './values';

export const ENGINE_SETTINGS = {
  'app.name': setting(text, 'chert', 'The name of the job.'),
  master: setting(text, 'local[*]', 'Where tasks run.'),
  'default.parallelism': optional(
    integer(1, MAX_PARTITIONS),
    'Partitions where a call names none. By default a source has one per core, and a shuffle as many as its largest parent.',
  ),
  'executor.memory': optional(
    size(MIN_EXECUTOR_MIB),
    'Memory of one executor. Under `local`, 1g per thread by default, up to half of the machine; `local-cluster` takes it from the master.',
  ),
  'storage.memoryFraction': setting(
    fraction,
    '0.6',
    "The most of an executor's usable memory that cached partitions may take.",
  ),
  'shuffle.memoryFraction': setting(
    fraction,
    '0.2',
    "The share of an executor's usable memory in which its tasks aggregate, sort and join before they spill to disk.",
  ),
  'task.maxFailures': setting(integer(1, 1000), '4', 'How many times one task may fail before its job does.'),
  'scheduler.mode': setting(
    oneOf(['FIFO', 'FAIR']),
    'FIFO',
    'Who gets a free core when several jobs wait: the oldest, or the one with the fewest running tasks.',
  ),
  'locality.wait': setting(
    duration(0),
    '3s',
    'How long a task waits for an executor that has its cached partition, or is on a machine that holds its input.',
  ),
  'driver.maxResultSize': setting(size(0), '1g', 'The most that one action may bring to the driver; 0 for no limit.'),
  'network.timeout': setting(duration(1000), '30s', 'How long an executor may be silent before it counts as lost.'),
  'local.dir': optional(text, "The folder for shuffle and spill files. By default, the system's temporary folder."),
  'log.level': setting(oneOf(LOG_LEVELS), 'warn', 'The least severe log lines that are written.'),
};
