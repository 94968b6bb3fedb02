// The settings that say how to reach S3, HDFS and web servers. Each is named `chert.` followed by its key.
import { duration, integer, MIB, oneOf, optional, setting, size, text, truth, type ValueKind } from './values';

/** Hadoop takes a bare host to mean HTTPS, and so does this. */
const endpoint: ValueKind<string> = {
  expected: 'an address such as https://host:9000',
  parse(value) {
    const url = value.includes('://') ? value : `https://${value}`;
    return /^https?:/.test(url) && URL.canParse(url) ? url.replace(/\/+$/, '') : undefined;
  },
};

const endpoints: ValueKind<readonly string[]> = {
  expected: 'addresses such as http://host:9870, separated by commas',
  parse(value) {
    const urls = value.split(',').map((url) => (url.includes('://') ? endpoint.parse(url.trim()) : undefined));
    return urls.every((url) => url !== undefined) ? urls : undefined;
  },
};

const partSize: ValueKind<number> = {
  expected: 'a size from 5m to 1g',
  parse(value) {
    const bytes = size(5).parse(value);
    return bytes !== undefined && bytes <= 1024 * MIB ? bytes : undefined;
  },
};

export const STORE_SETTINGS = {
  's3.endpoint': optional(
    endpoint,
    'The address of an S3-compatible store, such as MinIO. By default, the AWS SDK chooses the address.',
  ),
  's3.region': optional(
    text,
    'The region that Chert tries first. The default is the region that the AWS SDK finds, or else us-east-1.',
  ),
  's3.pathStyle': optional(
    truth,
    "Whether the bucket's name goes in the URL's path instead of its host name. The default is `true` if you set an endpoint, unless that endpoint is Alibaba's or Tencent's.",
  ),
  's3.accessKeyId': optional(
    text,
    'An access key to use instead of the credentials that the AWS SDK finds. Set `chert.s3.secretAccessKey` with it.',
  ),
  's3.secretAccessKey': optional(text, 'The secret key that belongs to `chert.s3.accessKeyId`.'),
  's3.sessionToken': optional(text, 'The session token, if the access key is a temporary one.'),
  's3.anonymous': setting(
    truth,
    'false',
    'Whether to send requests without credentials. Use it to read a public bucket.',
  ),
  's3.requesterPays': setting(truth, 'false', 'Whether you accept the charges for using a "requester pays" bucket.'),
  's3.encryption': optional(
    oneOf(['AES256', 'SSE-KMS', 'DSSE-KMS']),
    "How the store encrypts the files that Chert writes. The default is `SSE-KMS` if you set `chert.s3.kmsKeyId`, and otherwise the bucket's own setting.",
  ),
  's3.kmsKeyId': optional(
    text,
    "The id, alias or ARN of the KMS key with which the store encrypts files. The default is the store's own key.",
  ),
  's3.checksum': optional(
    oneOf(['none', 'MD5', 'CRC32', 'CRC32C', 'CRC64NVME', 'SHA1', 'SHA256']),
    'The kind of checksum that Chert sends with each upload. A bucket with Object Lock needs one. The default is `none`, or `CRC32` if the variable `AWS_REQUEST_CHECKSUM_CALCULATION` is `WHEN_SUPPORTED`.',
  ),
  's3.partSize': optional(
    partSize,
    'The size of each part of an upload. S3 allows 10,000 parts in one file. By default, parts are 8 MiB, and they grow once a file passes 70 GiB.',
  ),
  'hdfs.endpoint': optional(
    endpoints,
    'The WebHDFS addresses of the name nodes to use for `hdfs://` paths. The default is port 9870 of the host in the path.',
  ),
  'hdfs.user': optional(
    text,
    'The user that Chert acts as in HDFS. The default is the variable `HADOOP_USER_NAME`, or else the user who runs the driver.',
  ),
  'hdfs.token': optional(text, 'A delegation token, which Chert needs if HDFS is secured with Kerberos.'),
  'io.maxAttempts': setting(
    integer(1, 100),
    '8',
    'How many times Chert tries a request to S3, HDFS or a web server. It pauses for longer after each failure.',
  ),
  'io.timeout': setting(
    duration(100),
    '60s',
    'How long S3, HDFS or a web server may be silent before Chert tries the request again.',
  ),
};

/** The names under which Spark jobs give the same settings, after `spark.`. */
export const HADOOP_NAMES: ReadonlyMap<string, keyof typeof STORE_SETTINGS> = new Map([
  ['hadoop.fs.s3a.endpoint', 's3.endpoint'],
  ['hadoop.fs.s3a.endpoint.region', 's3.region'],
  ['hadoop.fs.s3a.path.style.access', 's3.pathStyle'],
  ['hadoop.fs.s3a.access.key', 's3.accessKeyId'],
  ['hadoop.fs.s3a.secret.key', 's3.secretAccessKey'],
  ['hadoop.fs.s3a.session.token', 's3.sessionToken'],
  ['hadoop.fs.s3a.requester.pays.enabled', 's3.requesterPays'],
  ['hadoop.fs.s3a.encryption.algorithm', 's3.encryption'],
  ['hadoop.fs.s3a.encryption.key', 's3.kmsKeyId'],
  ['hadoop.fs.s3a.server-side-encryption-algorithm', 's3.encryption'],
  ['hadoop.fs.s3a.server-side-encryption.key', 's3.kmsKeyId'],
  ['hadoop.fs.s3a.create.checksum.algorithm', 's3.checksum'],
]);
