// A draft in S3: a multipart upload to the final key, left uncompleted. Completing it moves no data, so nothing is renamed.
import { randomUUID } from 'node:crypto';
import type { S3 } from '@aws-sdk/client-s3';
import type { Draft, Upload } from '../file-system';
import { failing, objectAt, statusOf } from './s3-client';

/** S3 takes 10,000 parts of at least 5 MiB. Doubling after each thousand fits its largest object. */
const FIRST_PART_BYTES = 8 * 2 ** 20;
const PARTS_PER_SIZE = 1000;
const MARK = 'chert-draft';

interface Token {
  readonly uploadId: string;
  /** Stored with the object, so that a completion whose answer was lost can be told from another writer's. */
  readonly mark: string;
  readonly tags: readonly string[];
}

export class S3Upload implements Upload {
  private held: Uint8Array[] = [];
  private heldBytes = 0;
  private readonly tags: Promise<string>[] = [];

  private constructor(
    private readonly client: S3,
    private readonly path: string,
    private readonly token: Omit<Token, 'tags'>,
  ) {}

  static async start(client: S3, path: string): Promise<S3Upload> {
    const mark = randomUUID();
    const request = { ...objectAt(path), Metadata: { [MARK]: mark } };
    const { UploadId } = await client.createMultipartUpload(request).catch(failing('write', path));
    return new S3Upload(client, path, { uploadId: UploadId as string, mark });
  }

  /** One part travels while the next is gathered. */
  async write(bytes: Uint8Array): Promise<void> {
    this.held.push(bytes);
    this.heldBytes += bytes.length;
    for (let size; this.heldBytes >= (size = FIRST_PART_BYTES * 2 ** Math.floor(this.tags.length / PARTS_PER_SIZE));) {
      await this.tags.at(-1);
      this.sendPart(size);
    }
  }

  async finish(): Promise<Draft> {
    if (this.heldBytes > 0 || this.tags.length === 0) this.sendPart(this.heldBytes);
    return { path: this.path, token: JSON.stringify({ ...this.token, tags: await Promise.all(this.tags) }) };
  }

  async abort(): Promise<void> {
    await Promise.allSettled(this.tags);
    await abortUpload(this.client, this.path, this.token.uploadId).catch(() => undefined);
  }

  /** Parts are cut to size, as some stores want all but the last to be equal. */
  private sendPart(size: number): void {
    const all = this.held.length === 1 ? this.held[0] : Buffer.concat(this.held);
    this.held = [all.subarray(size)];
    this.heldBytes -= size;
    const part = { UploadId: this.token.uploadId, PartNumber: this.tags.length + 1, Body: all.subarray(0, size) };
    const tag = this.client
      .uploadPart({ ...objectAt(this.path), ...part })
      .then(({ ETag }) => ETag as string, failing('write', this.path));
    tag.catch(() => undefined); // The next step reports it.
    this.tags.push(tag);
  }
}

export function tokenOf({ token }: Draft): Token {
  return JSON.parse(token) as Token;
}

export async function completeUpload(client: S3, draft: Draft): Promise<'published' | 'taken'> {
  const [{ path }, { uploadId, mark, tags }] = [draft, tokenOf(draft)];
  const Parts = tags.map((ETag, index) => ({ ETag, PartNumber: index + 1 }));
  const request = { ...objectAt(path), UploadId: uploadId, MultipartUpload: { Parts } };
  try {
    await client.completeMultipartUpload({ ...request, IfNoneMatch: '*' }).catch(async (error: unknown) => {
      if (statusOf(error) !== 501 || (await markOf(client, path)) !== undefined) throw error;
      await client.completeMultipartUpload(request); // This store has no conditional writes.
    });
    return 'published';
  } catch (error) {
    const found = await markOf(client, path);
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

/** `undefined` if no object is to be seen. */
function markOf(client: S3, path: string): Promise<string | undefined> {
  return client.headObject(objectAt(path)).then(
    ({ Metadata }) => Metadata?.[MARK] ?? '',
    () => undefined,
  );
}
