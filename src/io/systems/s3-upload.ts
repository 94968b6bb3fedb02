// A draft in S3: an uncompleted multipart upload to the final key. Completing it moves no data, so no rename is needed.
import { createHash, randomUUID } from 'node:crypto';
import type { CompletedPart, S3, ServerSideEncryption } from '@aws-sdk/client-s3';
import { ChertError } from '../../core/errors';
import { MIB } from '../../core/settings/values';
import type { Stores } from '../../plan/stores';
import type { Draft, Upload } from '../file-system';
import { realProcess } from '../packages';
import { failing, objectAt, statusOf } from './s3-client';

const MAX_PARTS = 10_000;
const DEFAULT_PART_BYTES = 8 * MIB;
const MAX_PART_BYTES = 1024 * MIB;
/**
 * Cloudflare R2 requires parts of equal size. So by default parts grow only after this many, when the file might
 * otherwise not fit.
 */
const EQUAL_PARTS = 9000;
const PARTS_PER_DOUBLING = 50;
const MARK = 'chert-draft';
const ENCRYPTIONS = { AES256: 'AES256', 'SSE-KMS': 'aws:kms', 'DSSE-KMS': 'aws:kms:dsse' } as const;

export interface UploadOptions {
  readonly partSize?: number;
  readonly checksum?: Exclude<Stores['s3.checksum'], 'none'>;
  readonly encryption?: ServerSideEncryption;
  readonly kmsKeyId?: string;
}

interface Token {
  readonly uploadId: string;
  /**
   * A random id that is stored with the object. If the response to a completion is lost, it shows whether this draft or
   * another writer's was published.
   */
  readonly mark: string;
  readonly parts: readonly CompletedPart[];
}

export function uploadOptionsOf(stores: Stores): UploadOptions {
  const sdkWantsChecksum = realProcess().env.AWS_REQUEST_CHECKSUM_CALCULATION?.toUpperCase() === 'WHEN_SUPPORTED';
  const checksum = stores['s3.checksum'] ?? (sdkWantsChecksum ? 'CRC32' : 'none');
  const kmsKeyId = stores['s3.kmsKeyId'];
  const encryption = stores['s3.encryption'] ?? (kmsKeyId === undefined ? undefined : 'SSE-KMS');
  return {
    partSize: stores['s3.partSize'],
    checksum: checksum === 'none' ? undefined : checksum,
    encryption: encryption && ENCRYPTIONS[encryption],
    kmsKeyId,
  };
}

export class S3Upload implements Upload {
  private held: Uint8Array[] = [];
  private heldBytes = 0;
  private readonly parts: Promise<CompletedPart>[] = [];

  private constructor(
    private readonly client: S3,
    private readonly path: string,
    private readonly options: UploadOptions,
    private readonly token: Omit<Token, 'parts'>,
  ) {}

  static async start(client: S3, path: string, options: UploadOptions = {}): Promise<S3Upload> {
    const mark = randomUUID();
    const { UploadId } = await client
      .createMultipartUpload({
        ...objectAt(path),
        Metadata: { [MARK]: mark },
        ServerSideEncryption: options.encryption,
        SSEKMSKeyId: options.kmsKeyId,
        ChecksumAlgorithm: options.checksum === 'MD5' ? undefined : options.checksum,
      })
      .catch(failing('write', path));
    return new S3Upload(client, path, options, { uploadId: UploadId as string, mark });
  }

  /** One part is uploaded while the next is being filled. */
  async write(bytes: Uint8Array): Promise<void> {
    this.held.push(bytes);
    this.heldBytes += bytes.length;
    while (this.heldBytes >= this.partSize) {
      await this.parts.at(-1);
      this.sendPart(this.partSize);
    }
  }

  async finish(): Promise<Draft> {
    if (this.heldBytes > 0 || this.parts.length === 0) this.sendPart(this.heldBytes);
    return { path: this.path, token: JSON.stringify({ ...this.token, parts: await Promise.all(this.parts) }) };
  }

  async abort(): Promise<void> {
    await Promise.allSettled(this.parts);
    await abortUpload(this.client, this.path, this.token.uploadId).catch(() => undefined);
  }

  private get partSize(): number {
    const doublings = Math.max(0, Math.ceil((this.parts.length + 1 - EQUAL_PARTS) / PARTS_PER_DOUBLING));
    return this.options.partSize ?? Math.min(MAX_PART_BYTES, DEFAULT_PART_BYTES * 2 ** doublings);
  }

  private sendPart(size: number): void {
    if (this.parts.length === MAX_PARTS) {
      const message = `${this.path} needs more than the 10,000 parts that S3 allows. Write more partitions, or raise chert.s3.partSize.`;
      throw new ChertError('LIMIT_EXCEEDED', message);
    }
    const all = this.held.length === 1 ? this.held[0] : Buffer.concat(this.held);
    this.held = all.length > size ? [all.subarray(size)] : [];
    this.heldBytes -= size;
    const part = this.uploadPart(this.parts.length + 1, all.subarray(0, size));
    part.catch(() => undefined); // The next step reports it.
    this.parts.push(part);
  }

  private async uploadPart(PartNumber: number, Body: Uint8Array): Promise<CompletedPart> {
    const { checksum } = this.options;
    const proof =
      checksum === 'MD5'
        ? { ContentMD5: createHash('md5').update(Body).digest('base64') }
        : { ChecksumAlgorithm: checksum };
    const answer = await this.client
      .uploadPart({ ...objectAt(this.path), UploadId: this.token.uploadId, PartNumber, Body, ...proof })
      .catch(failing('write', this.path));
    if (checksum === undefined || checksum === 'MD5') return { PartNumber, ETag: answer.ETag };
    // The request that completes the upload must repeat each part's checksum.
    return { PartNumber, ETag: answer.ETag, [`Checksum${checksum}`]: answer[`Checksum${checksum}`] };
  }
}

export function tokenOf({ token }: Draft): Token {
  return JSON.parse(token) as Token;
}

export async function completeUpload(client: S3, draft: Draft): Promise<'published' | 'taken'> {
  const [{ path }, { uploadId, mark, parts }] = [draft, tokenOf(draft)];
  const request = { ...objectAt(path), UploadId: uploadId, MultipartUpload: { Parts: [...parts] } };
  try {
    await client.completeMultipartUpload({ ...request, IfNoneMatch: '*' }).catch(async (error: unknown) => {
      // A store without conditional writes answers 501, or 400 as Google's does. Any other bad request fails again.
      if (![400, 501].includes(statusOf(error) ?? 0) || (await markOf(client, path)) !== undefined) throw error;
      await client.completeMultipartUpload(request);
    });
    return 'published';
  } catch (error) {
    const found = await markOf(client, path).catch(() => undefined);
    if (found === mark) return 'published';
    if (found === undefined) failing('write', path)(error);
    await abortUpload(client, path, uploadId).catch(() => undefined);
    return 'taken';
  }
}

export async function abortUpload(client: S3, path: string, uploadId: string): Promise<void> {
  await client.abortMultipartUpload({ ...objectAt(path), UploadId: uploadId }).catch((error: unknown) => {
    if (statusOf(error) !== 404) failing('drop a draft of', path)(error);
  });
}

/**
 * The draft id stored with an object, or `undefined` if there is no object. Without permission to list the bucket, a
 * missing object gives 403.
 */
function markOf(client: S3, path: string): Promise<string | undefined> {
  return client.headObject(objectAt(path)).then(
    ({ Metadata }) => Metadata?.[MARK] ?? '',
    (error: unknown) => ([403, 404].includes(statusOf(error) ?? 0) ? undefined : failing('write', path)(error)),
  );
}
