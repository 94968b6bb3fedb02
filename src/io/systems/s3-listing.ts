// Lists keys in S3 page by page, and leaves out the empty objects that only stand for folders.
import type { ListObjectsV2CommandInput, ListObjectsV2CommandOutput, S3 } from '@aws-sdk/client-s3';
import { type Entry, storeFailure } from '../file-system';
import { childOf, parentOf } from '../paths';
import { failing, objectAt } from './s3-client';

export function prefixOf(folder: string): string {
  const { Key } = objectAt(folder);
  return Key === '' ? '' : `${Key}/`;
}

/** The first key that starts with `Prefix`, in the bucket of `path`. */
export async function firstKey(client: S3, path: string, Prefix: string): Promise<string | undefined> {
  for await (const { Contents } of pagesOf(client, 'read', path, { Prefix, MaxKeys: 1 }))
    if (Contents?.length) return Contents[0].Key;
  return undefined;
}

/** The result includes folder markers. With a delimiter it lists one level, and otherwise the keys at every depth. */
export async function listKeys(client: S3, folder: string, Delimiter?: string, namesStartWith = ''): Promise<Entry[]> {
  const prefix = prefixOf(folder);
  const pathOf = (key = ''): string => childOf(folder, key.slice(prefix.length));
  const entries: Entry[] = [];
  for await (const page of pagesOf(client, 'list', folder, { Prefix: prefix + namesStartWith, Delimiter })) {
    for (const { Key, Size = 0, ETag } of page.Contents ?? [])
      entries.push({ path: pathOf(Key), size: Size, version: ETag, isFolder: false });
    for (const { Prefix } of page.CommonPrefixes ?? [])
      entries.push({ path: pathOf(Prefix).slice(0, -1), size: 0, isFolder: true });
  }
  return entries;
}

/** Tools mark the folder `day=1` with an empty object named `day=1/`, `day=1_$folder$` or plain `day=1`. */
export function withoutFolderMarkers(entries: readonly Entry[]): Entry[] {
  const folders = new Set<string>();
  for (const { path, isFolder } of entries)
    for (let folder = isFolder ? path : parentOf(path); !folders.has(folder); folder = parentOf(folder))
      folders.add(folder);
  // An empty `day=2` beside the folder `day=1` marks a folder that holds nothing.
  const columnOf = (path: string): string | undefined => /^(.*\/[^/=]+=)[^/.]*$/s.exec(path)?.[1];
  const columns = new Set([...folders].flatMap((folder) => columnOf(folder) ?? []));
  const marksFolder = (path: string): boolean =>
    path.endsWith('_$folder$') || folders.has(path) || columns.has(columnOf(path) ?? '');
  return entries.filter(
    ({ path, size, isFolder }) => !path.endsWith('/') && (isFolder || size > 0 || !marksFolder(path)),
  );
}

/** A page may be empty although more follow, for example when the store has skipped many deleted keys. */
async function* pagesOf(
  client: S3,
  verb: string,
  path: string,
  query: Omit<ListObjectsV2CommandInput, 'Bucket'>,
): AsyncGenerator<ListObjectsV2CommandOutput, void> {
  for (let request = { ...query, Bucket: objectAt(path).Bucket }; ;) {
    const page = await client.listObjectsV2(request).catch(failing(verb, path));
    yield page;
    const token = page.NextContinuationToken;
    if (!(page.IsTruncated ?? token)) return;
    if (!token || token === request.ContinuationToken)
      throw storeFailure(verb, path, 'the store cut its listing short', 'It must support the paging of ListObjectsV2.');
    // A page of one key at a time could take thousands of requests to get past deleted keys.
    request = { ...request, ContinuationToken: token, MaxKeys: undefined };
  }
}
