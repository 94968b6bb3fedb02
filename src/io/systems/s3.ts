// S3 and compatible stores. A folder consists of the keys that start with its name and a slash.
import type { Readable } from 'node:stream';
import type { S3 } from '@aws-sdk/client-s3';
import type { FileEntry } from '../../plan/splits';
import type { Stores } from '../../plan/stores';
import { changedWhileRead, type Draft, type Entry, type ObjectStore, type Upload } from '../file-system';
import { inParallel } from '../in-parallel';
import { childOf, nameOf } from '../paths';
import { extentOf } from './ranges';
import { type Body, resuming, servedOtherwise } from './retries';
import { createClient, failing, objectAt, statusOf } from './s3-client';
import { firstKey, listKeys, prefixOf, withoutFolderMarkers } from './s3-listing';
import { abortUpload, completeUpload, S3Upload, tokenOf, uploadOptionsOf } from './s3-upload';

export class S3FileSystem implements ObjectStore {
  private readonly client: S3;

  constructor(private readonly stores: Stores) {
    this.client = createClient(stores);
  }

  async stat(path: string): Promise<Entry | undefined> {
    const { Bucket, Key } = objectAt(path);
    let denial: unknown;
    const head = await (Key === '' ? undefined : this.client.headObject({ Bucket, Key }))?.catch((error: unknown) => {
      // A caller that may list only below this name gets 403 for the name itself.
      if (statusOf(error) === 403) denial = error;
      else if (statusOf(error) !== 404) failing('read', path)(error);
    });
    const file = head ? { path, size: head.ContentLength ?? 0, version: head.ETag, isFolder: false } : undefined;
    // Some tools mark a folder with an empty object of its name.
    if (file && file.size > 0) return file;
    if ((await firstKey(this.client, path, prefixOf(path))) !== undefined || Key === '')
      return { path, size: 0, isFolder: true };
    // An object that can be listed but not read must not be reported as missing.
    if (denial && (await firstKey(this.client, path, Key).catch(() => undefined)) === Key)
      failing('read', path)(denial);
    return file;
  }

  async list(folder: string, wanted: (name: string) => boolean = () => true, startingWith = ''): Promise<Entry[]> {
    const entries = withoutFolderMarkers(await listKeys(this.client, folder, '/', startingWith));
    return entries.filter(({ path }) => wanted(nameOf(path)));
  }

  async listAll(folder: string): Promise<Entry[]> {
    return withoutFolderMarkers(await this.listObjects(folder));
  }

  listObjects(folder: string): Promise<Entry[]> {
    return listKeys(this.client, folder);
  }

  read(file: FileEntry, start: number, end: number): AsyncIterable<Uint8Array> {
    return resuming(this.stores, { path: file.path, start, end, open: (position) => this.open(file, position, end) });
  }

  canonical(path: string): Promise<string> {
    return Promise.resolve(path.replace(/^s3[an]/, 's3'));
  }

  draft(path: string): Promise<Upload> {
    return S3Upload.start(this.client, path, uploadOptionsOf(this.stores));
  }

  publish(draft: Draft): Promise<'published' | 'taken'> {
    return completeUpload(this.client, draft);
  }

  discard(draft: Draft): Promise<void> {
    return abortUpload(this.client, draft.path, tokenOf(draft).uploadId);
  }

  async listDrafts(folder: string): Promise<Draft[]> {
    const [{ Bucket }, Prefix] = [objectAt(folder), prefixOf(folder)];
    const drafts: Draft[] = [];
    for (let markers = {}; ;) {
      const page = await this.client
        .listMultipartUploads({ Bucket, Prefix, ...markers })
        .catch(failing('list drafts in', folder));
      for (const { Key = '', UploadId: uploadId } of page.Uploads ?? [])
        drafts.push({ path: childOf(folder, Key.slice(Prefix.length)), token: JSON.stringify({ uploadId }) });
      if (!page.IsTruncated || !page.NextKeyMarker) return drafts;
      markers = { KeyMarker: page.NextKeyMarker, UploadIdMarker: page.NextUploadIdMarker };
    }
  }

  async remove(path: string): Promise<void> {
    const inner = (await this.listObjects(path)).map((entry) => entry.path);
    await inParallel([...inner, path], (each) => this.removeObject(each));
  }

  async removeObject(path: string): Promise<void> {
    await this.client.deleteObject(objectAt(path)).catch((error: unknown) => {
      // S3 reports no error for an object that is already gone, but Google Cloud Storage does.
      if (statusOf(error) !== 404) failing('remove', path)(error);
    });
  }

  /** A store may ignore both the range and the condition, so its answer is checked against the listing. */
  private async open({ path, size, version }: FileEntry, position: number, end: number): Promise<Body> {
    const answer = await this.client
      .getObject({ ...objectAt(path), Range: `bytes=${position}-${end - 1}`, IfMatch: version })
      .catch((error: unknown) => {
        if ([404, 412, 416].includes(statusOf(error) ?? 0)) throw changedWhileRead(path);
        return failing('read', path)(error);
      });
    const body = answer.Body as Readable;
    const served = extentOf(statusOf(answer), answer.ContentRange, answer.ContentLength);
    const isWhole = statusOf(answer) === 200 && answer.ContentRange === undefined;
    const hasOtherSize = (served.size ?? size) !== size;
    if (hasOtherSize || (version && answer.ETag && bareTag(answer.ETag) !== bareTag(version))) {
      body.destroy();
      throw isWhole && hasOtherSize ? servedOtherwise(path) : changedWhileRead(path);
    }
    const expectedLength = isWhole && served.size === undefined ? size : undefined;
    return { body, from: served.from ?? position, expectedLength };
  }
}

function bareTag(tag: string): string {
  return tag.replace(/^W\/|"/g, '').toLowerCase();
}
