// Turns the paths that users write into absolute paths, and splits those into their parts.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { ChertError } from '../core/errors';

export type SystemName = 'local' | 's3' | 'hdfs' | 'web';

const SYSTEMS = new Map<string, SystemName>([
  ['s3', 's3'],
  ['s3a', 's3'],
  ['s3n', 's3'],
  ['hdfs', 'hdfs'],
  ['webhdfs', 'hdfs'],
  ['swebhdfs', 'hdfs'],
  ['http', 'web'],
  ['https', 'web'],
]);

export interface Address {
  readonly scheme: string;
  /** A bucket, or a host and port. */
  readonly authority: string;
  /** The path within the store, without a leading slash. */
  readonly key: string;
}

/** As in Spark, a path is used literally, with no percent-decoding. A local path has no scheme. */
export function addressOf(path: string): Address {
  const [, scheme = '', authority = '', key = path] = /^([a-z][a-z\d+.-]+):\/\/([^/]*)\/?(.*)$/is.exec(path) ?? [];
  return { scheme: scheme.toLowerCase(), authority, key };
}

export function systemOf(path: string): SystemName {
  return SYSTEMS.get(addressOf(path).scheme) ?? 'local';
}

export function absolutePath(path: string): string {
  if (/^file:\//i.test(path)) return resolve(path.replace(/^file:(\/\/(localhost(?=\/))?)?/i, ''));
  const { scheme, authority, key } = addressOf(path);
  if (scheme === '') return resolve(path);
  const system = SYSTEMS.get(scheme);
  const refuse = (why: string): ChertError => new ChertError('BAD_ARGUMENT', `Can't use ${shown(path)}: ${why}`);
  if (system === undefined)
    throw refuse(`Chert knows file://, s3://, hdfs://, webhdfs:// and https://. Reach other stores with fromSource.`);
  if (system === 'web' && !URL.canParse(path)) throw refuse('it is not a valid web address.');
  if (system === 'web') return path;
  if (authority === '' && scheme !== 'hdfs') throw refuse(`it names no ${system === 's3' ? 'bucket' : 'name node'}.`);
  const segments = key.split('/').filter((segment) => segment !== '');
  if (segments.some((segment) => /^\.\.?$/.test(segment))) throw refuse('write it without . and .. as folders.');
  return [`${scheme}://${authority}`, ...segments].join('/');
}

/**
 * Splits a comma-separated list of paths. Commas inside a glob's braces or a URL don't count, and a string that names
 * an existing file is not split.
 */
export function absolutePaths(paths: string | readonly string[]): string[] {
  if (typeof paths !== 'string') return paths.map(absolutePath);
  if (existsSync(paths)) return [absolutePath(paths)];
  return paths
    .split(systemOf(paths) === 'web' ? /,(?=[a-z\d]+:\/\/)/i : /,(?![^{]*\})/)
    .filter((path) => path !== '')
    .map(absolutePath);
}

export function childOf(folder: string, name: string): string {
  return folder.endsWith('/') ? folder + name : `${folder}/${name}`;
}

export function parentOf(path: string): string {
  return path.slice(0, path.lastIndexOf('/')) || '/';
}

export function nameOf(path: string): string {
  const bare = shown(path);
  return bare.slice(bare.lastIndexOf('/') + 1);
}

/** A path for messages. A URL's password and query are left out, because a signed link is a secret. */
export function shown(path: string): string {
  return systemOf(path) === 'web' ? path.replace(/[?#].*/s, '').replace(/\/\/[^/]*@/, '//') : path;
}

export const NOT_SHARED =
  'On Kubernetes the driver and the executors share no disk. Send a small file with --files and read Files.get(name), or keep the data in S3 (s3://bucket/path), in HDFS or on a volume that every pod mounts.';
