// The settings that the driver and its tasks need to reach users' files. Plans carry them, so that every task uses the
// same settings as the driver.
import { userInfo } from 'node:os';
import { ChertError } from '../core/errors';
import type { Settings } from '../core/settings/settings';
import { STORE_SETTINGS } from '../core/settings/stores';

export interface Stores extends Pick<Settings, keyof typeof STORE_SETTINGS> {
  /** Whether executors run on the driver's machine. */
  readonly sharesFiles: boolean;
}

export function storesOf(settings: Settings, sharesFiles: boolean): Stores {
  if ((settings['s3.accessKeyId'] === undefined) !== (settings['s3.secretAccessKey'] === undefined)) {
    throw new ChertError('BAD_SETTING', 'Set both of chert.s3.accessKeyId and chert.s3.secretAccessKey, or neither.');
  }
  if (settings['s3.kmsKeyId'] !== undefined && settings['s3.encryption'] === 'AES256') {
    const message =
      'chert.s3.kmsKeyId is set, but AES256 takes no key. Set chert.s3.encryption to SSE-KMS, or leave the key out.';
    throw new ChertError('BAD_SETTING', message);
  }
  const own = Object.fromEntries(Object.entries(settings).filter(([name]) => name in STORE_SETTINGS));
  return { ...own, 'hdfs.user': settings['hdfs.user'] ?? hadoopUser(), sharesFiles } as Stores;
}

function hadoopUser(): string {
  try {
    return process.env.HADOOP_USER_NAME ?? userInfo().username;
  } catch {
    return 'chert'; // A container may run under a user id that has no name.
  }
}
