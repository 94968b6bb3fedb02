// Configures the AWS SDK from the settings, and turns its errors into messages with remedies.
import type { S3, S3ClientConfig } from '@aws-sdk/client-s3';
import { ChertError, codeOf, messageOf } from '../../core/errors';
import type { Stores } from '../../plan/stores';
import { storeFailure } from '../file-system';
import { library, realProcess } from '../packages';
import { addressOf } from '../paths';
import { choosingAgents, PROXY_REMEDY } from './proxy-agents';
import { hasProxy } from './proxy-rules';
import { pauseMs } from './retries';

/** The stores of Alibaba and Tencent refuse a bucket in the path. */
const NEEDS_BUCKET_IN_HOST = /\.(aliyuncs|myqcloud)\.com(:\d+)?\/?$/i;

type RetryStrategy = Extract<S3ClientConfig['retryStrategy'], { acquireInitialRetryToken: unknown }>;
type RetryToken = Awaited<ReturnType<RetryStrategy['acquireInitialRetryToken']>>;

export function createClient(stores: Stores): S3 {
  const sdk = library<typeof import('@aws-sdk/client-s3')>('@aws-sdk/client-s3');
  const { env } = realProcess();
  // Turn off the SDK's notice about the Node version. A job's author often can't change it, and every task thread would
  // repeat it.
  env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  const endpoint = stores['s3.endpoint'] ?? env.AWS_ENDPOINT_URL_S3 ?? env.AWS_ENDPOINT_URL;
  let region: Promise<string> | undefined;
  const timeout = stores['io.timeout'];
  const client = new sdk.S3({
    endpoint,
    region: stores['s3.region'] ?? (() => (region ??= new sdk.S3({}).config.region().catch(() => 'us-east-1'))),
    followRegionRedirects: true,
    forcePathStyle: stores['s3.pathStyle'] ?? (endpoint !== undefined && !NEEDS_BUCKET_IN_HOST.test(endpoint)),
    maxAttempts: stores['io.maxAttempts'],
    retryStrategy: retriesUpTo(stores['io.maxAttempts']),
    // Many compatible stores refuse the checksum headers that the SDK would otherwise add.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    requestHandler: { connectionTimeout: timeout, socketTimeout: timeout, ...(hasProxy() && choosingAgents(timeout)) },
    // With an `Expect` header, Node sends the request before the proxy agent can rewrite it for the proxy.
    ...(hasProxy() && { expectContinueHeader: false }),
    ...identityOf(stores),
  });
  if (stores['s3.requesterPays'])
    client.middlewareStack.add(
      (next) => (args) => {
        (args.request as { headers: Record<string, string> }).headers['x-amz-request-payer'] = 'requester';
        return next(args);
      },
      { step: 'build' },
    );
  return client;
}

/** The SDK's own strategy has one quota of retries for all requests, which a throttled commit soon uses up. */
function retriesUpTo(maxAttempts: number): RetryStrategy {
  const token = (failures: number, delay: number): RetryToken => ({
    getRetryCount: () => failures,
    getRetryDelay: () => delay,
  });
  return {
    acquireInitialRetryToken: () => Promise.resolve(token(0, 0)),
    refreshRetryTokenForRetry(last, { errorType, retryAfterHint }) {
      const failures = last.getRetryCount() + 1;
      // The SDK then throws the request's own error.
      if (failures >= maxAttempts || (errorType !== 'THROTTLING' && errorType !== 'TRANSIENT'))
        return Promise.reject(new Error('The request is not tried again.'));
      // A store that throttles gets longer pauses than a connection that broke.
      const step = failures + (errorType === 'THROTTLING' ? 2 : 0);
      return Promise.resolve(token(failures, pauseMs(step, (retryAfterHint?.getTime() ?? 0) - Date.now())));
    },
    recordSuccess: () => undefined,
  };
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

/** For `.catch`: rethrows an SDK error as a `ChertError` with a remedy. */
export function failing(verb: string, path: string): (error: unknown) => never {
  return (error) => {
    if (error instanceof ChertError) throw error;
    const status = statusOf(error);
    const { name } = error as Error;
    const detail = /^Unknown/.test(messageOf(error)) ? '' : `${name}: ${messageOf(error) || codeOf(error)}`;
    const why = status === undefined ? detail : `the store answered ${status} ${detail}`.trimEnd();
    throw storeFailure(verb, path, new Error(why, { cause: error }), remedyFor(name, status, detail));
  };
}

function remedyFor(name: string, status: number | undefined, detail: string): string {
  if (name === 'CredentialsProviderError')
    return 'Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY or give the pods a role; for a public bucket, set chert.s3.anonymous.';
  if (name === 'NoSuchBucket') return 'Check the name of the bucket, and chert.s3.endpoint.';
  if (name === 'NoSuchUpload')
    return 'Another job that wrote to this folder, or a lifecycle rule of the bucket, dropped the upload. Run the job again.';
  if (status === undefined) return 'Check the network, and chert.s3.endpoint.';
  if (status === 407) return PROXY_REMEDY;
  if (/virtual.host|SecondLevelDomain|PathStyle/i.test(detail)) return 'Set chert.s3.pathStyle to false.';
  if (/Content-MD5|x-amz-checksum/i.test(detail))
    return 'Set chert.s3.checksum to one that the store takes, such as MD5.';
  if (/same length/i.test(detail)) return 'Set chert.s3.partSize, so that 10,000 parts of that size hold the file.';
  if (/KMS/.test(detail)) return 'Check chert.s3.kmsKeyId, and that the credentials may use that key.';
  if (status === 401 || status === 403)
    return 'Check the credentials and what they may do. Some buckets need chert.s3.requesterPays or chert.s3.encryption.';
  return status === 429 || status >= 500 ? 'Use fewer executors, or raise chert.io.maxAttempts.' : '';
}
