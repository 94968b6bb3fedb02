// S3 and the stores that speak its protocol. A folder is the keys that start with its name and a slash.
import type { Readable } from 'node:stream';
import type { ListObjectsV2CommandOutput, S3 } from '@aws-sdk/client-s3';
import type { FileEntry } from '../../plan/splits';
import type { Stores } from '../../plan/stores';
import { changedWhileRead, type Draft, type Entry, type ObjectStore, type Upload } from '../file-system';
import { inParallel } from '../in-parallel';
import { childOf, nameOf } from '../paths';
import { resuming } from './retries';
import { createClient, failing, objectAt, statusOf } from './s3-client';
import { abortUpload, completeUpload, S3Upload, tokenOf } from './s3-upload';

export class S3FileSystem implements ObjectStore {
  private readonly client: S3;

  constructor(private readonly stores: Stores) {
    this.client = createClient(stores);
  }

  async stat(path: string): Promise<Entry | undefined> {
    const { Bucket, Key } = objectAt(path);
    let denial: unknown;
    const head = await (Key === '' ? undefined : this.client.headObject({ Bucket, Key }))?.catch((error: unknown) => {
      // Whoever may list only below this name is told 403 of the name itself.
      if (statusOf(error) === 403) denial = error;
      else if (statusOf(error) !== 404) failing('read', path)(error);
    });
    const file = head ? { path, size: head.ContentLength ?? 0, version: head.ETag, isFolder: false } : undefined;
    // Some tools mark a folder with an empty object of its name.
    if (file && file.size > 0) return file;
    const firstKey = async (Prefix: string): Promise<string | undefined> => {
      const page = await this.client.listObjectsV2({ Bucket, Prefix, MaxKeys: 1 }).catch(failing('read', path));
      return page.Contents?.[0]?.Key;
    };
    if ((await firstKey(prefixOf(path))) !== undefined || Key === '') return { path, size: 0, isFolder: true };
    // An object that may be listed and not read must not pass for a missing one.
    if (denial && (await firstKey(Key).catch(() => undefined)) === Key) failing('read', path)(denial);
    return file;
  }

  async list(folder: string, wanted: (name: string) => boolean = () => true): Promise<Entry[]> {
    return (await this.listKeys(folder, '/')).filter(({ path }) => !path.endsWith('/') && wanted(nameOf(path)));
  }

  async listAll(folder: string): Promise<Entry[]> {
    return (await this.listKeys(folder)).filter(({ path }) => !path.endsWith('/'));
  }

  read({ path, version }: FileEntry, start: number, end: number): AsyncIterable<Uint8Array> {
    return resuming(this.stores, {
      path,
      start,
      end,
      open: async (from) => {
        const { Body } = await this.client
          .getObject({ ...objectAt(path), Range: `bytes=${from}-${end - 1}`, IfMatch: version })
          .catch((error: unknown) => {
            if ([404, 412, 416].includes(statusOf(error) ?? 0)) throw changedWhileRead(path);
            return failing('read', path)(error);
          });
        return { body: Body as Readable, from };
      },
    });
  }

  canonical(path: string): Promise<string> {
    return Promise.resolve(path.replace(/^s3[an]/, 's3'));
  }

  draft(path: string): Promise<Upload> {
    return S3Upload.start(this.client, path);
  }

  publish(draft: Draft): Promise<'published' | 'taken'> {
    return completeUpload(this.client, draft);
  }

  discard(draft: Draft): Promise<void> {
    return abortUpload(this.client, draft.path, tokenOf(draft).uploadId);
  }

  async discardAll(folder: string, wanted: (name: string) => boolean): Promise<void> {
    const [{ Bucket }, Prefix] = [objectAt(folder), prefixOf(folder)];
    for (let markers = {}; ;) {
      const page = await this.client
        .listMultipartUploads({ Bucket, Prefix, ...markers })
        .catch(failing('list drafts in', folder));
      const drafts = (page.Uploads ?? []).map(({ Key = '', UploadId = '' }) => ({
        name: Key.slice(Prefix.length),
        UploadId,
      }));
      // Those in a subfolder are another job's.
      await inParallel(
        drafts.filter(({ name }) => !name.includes('/') && wanted(name)),
        ({ name, UploadId }) => abortUpload(this.client, childOf(folder, name), UploadId),
      );
      if (!page.IsTruncated) return;
      markers = { KeyMarker: page.NextKeyMarker, UploadIdMarker: page.NextUploadIdMarker };
    }
  }

  async remove(path: string): Promise<void> {
    const inner = (await this.listKeys(path)).map((entry) => entry.path);
    await inParallel([...inner, path], (each) =>
      this.client.deleteObject(objectAt(each)).catch(failing('remove', each)),
    );
  }

  /** Includes the empty objects, named with a final slash, that consoles make for folders. */
  private async listKeys(folder: string, Delimiter?: string): Promise<Entry[]> {
    const request = { Bucket: objectAt(folder).Bucket, Prefix: prefixOf(folder), Delimiter };
    const pathOf = (key = ''): string => childOf(folder, key.slice(request.Prefix.length));
    const entries: Entry[] = [];
    let page: ListObjectsV2CommandOutput | undefined;
    do {
      page = await this.client
        .listObjectsV2({ ...request, ContinuationToken: page?.NextContinuationToken })
        .catch(failing('list', folder));
      for (const { Key, Size = 0, ETag } of page.Contents ?? [])
        entries.push({ path: pathOf(Key), size: Size, version: ETag, isFolder: false });
      for (const { Prefix } of page.CommonPrefixes ?? [])
        entries.push({ path: pathOf(Prefix).slice(0, -1), size: 0, isFolder: true });
    } while (page.IsTruncated);
    return entries;
  }
}

function prefixOf(folder: string): string {
  const { Key } = objectAt(folder);
  return Key === '' ? '' : `${Key}/`;
}
