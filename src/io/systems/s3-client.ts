// Sets the AWS SDK up from the settings, and puts its errors into words. The SDK does the retries and the backing off.
import type { S3, S3ClientConfig } from '@aws-sdk/client-s3';
import { codeOf, messageOf } from '../../core/errors';
import type { Stores } from '../../plan/stores';
import { storeFailure } from '../file-system';
import { library, realProcess } from '../libraries';
import { addressOf } from '../paths';

export function createClient(stores: Stores): S3 {
  const sdk = library<typeof import('@aws-sdk/client-s3')>('@aws-sdk/client-s3');
  const { env } = realProcess();
  // Which Node a job runs on is not its author's to mend, and each task thread would repeat the SDK's notice.
  env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  const endpoint = stores['s3.endpoint'] ?? env.AWS_ENDPOINT_URL_S3 ?? env.AWS_ENDPOINT_URL;
  let region: Promise<string> | undefined;
  return new sdk.S3({
    endpoint,
    region: stores['s3.region'] ?? (() => (region ??= new sdk.S3({}).config.region().catch(() => 'us-east-1'))),
    followRegionRedirects: true,
    forcePathStyle: stores['s3.pathStyle'] ?? endpoint !== undefined,
    maxAttempts: stores['io.maxAttempts'],
    // Many compatible stores refuse the checksum headers that the SDK would otherwise add.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    requestHandler: { connectionTimeout: stores['io.timeout'], socketTimeout: stores['io.timeout'] },
    ...identityOf(stores),
  });
}

function identityOf(stores: Stores): S3ClientConfig {
  const { 's3.accessKeyId': accessKeyId, 's3.secretAccessKey': secretAccessKey } = stores;
  if (stores['s3.anonymous'])
    return {
      credentials: { accessKeyId: '', secretAccessKey: '' },
      signer: { sign: (request) => Promise.resolve(request) },
    };
  if (accessKeyId === undefined || secretAccessKey === undefined) return {};
  return { credentials: { accessKeyId, secretAccessKey, sessionToken: stores['s3.sessionToken'] } };
}

export function objectAt(path: string): { Bucket: string; Key: string } {
  const { authority, key } = addressOf(path);
  return { Bucket: authority, Key: key };
}

export function statusOf(error: unknown): number | undefined {
  return (error as { $metadata?: { httpStatusCode?: number } } | undefined)?.$metadata?.httpStatusCode;
}

/** For a request's `catch`. */
export function failing(verb: string, path: string): (error: unknown) => never {
  return (error) => {
    const status = statusOf(error);
    const { name } = error as Error;
    const detail = /^Unknown/.test(messageOf(error)) ? '' : `${name}: ${messageOf(error) || codeOf(error)}`;
    const why = status === undefined ? detail : `the store answered ${status} ${detail}`.trimEnd();
    throw storeFailure(verb, path, new Error(why, { cause: error }), remedyFor(name, status));
  };
}

function remedyFor(name: string, status: number | undefined): string {
  if (name === 'CredentialsProviderError')
    return 'Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY or give the pods a role; for a public bucket, set chert.s3.anonymous.';
  if (name === 'NoSuchBucket') return 'Check the name of the bucket, and chert.s3.endpoint.';
  if (status === undefined) return 'Check the network, and chert.s3.endpoint.';
  if (status === 401 || status === 403) return 'Check the credentials and what they may do.';
  return status === 429 || status >= 500 ? 'Use fewer executors, or raise chert.io.maxAttempts.' : '';
}
