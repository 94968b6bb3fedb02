// Everything that users import. What is exported here keeps working in every later release.
export { ChertError, type ErrorCode } from '../core/errors';
export type { Conf } from '../core/settings/settings';
export { Context, type ContextOptions } from './context';
export { Files } from './files';
export { RDD } from './rdd/rdd';
export type { Pair, Paths, SaveOptions, TextOptions } from './types';
