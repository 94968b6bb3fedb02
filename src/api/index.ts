// Everything that users import. What is exported here keeps working in every later release.
export type { ClassRules } from '../codec/rebuilding';
export { ChertError, type ErrorCode } from '../core/errors';
export type { Conf } from '../core/settings/settings';
export { StorageLevel } from '../plan/storage-level';
export { Accumulator, CollectionAccumulator, DoubleAccumulator, LongAccumulator } from './accumulators';
export type { Broadcast } from './broadcast';
export { Context } from './context';
export type { ContextOptions } from './context-options';
export type {
  CsvOptions,
  JsonOptions,
  ObjectFileOptions,
  ParquetOptions,
  Paths,
  Row,
  SaveCsvOptions,
  SaveOptions,
  SaveParquetOptions,
  SaveTextOptions,
  SourceOptions,
  TextOptions,
} from './data-options';
export { Files } from './files';
export { KeyMap } from './key-map';
export { HashPartitioner, Partitioner, RangePartitioner } from './partitioners';
export { RDD } from './rdd/rdd';
export { TaskContext } from './task-context';
export type { Pair, Path, Stats } from './types';
