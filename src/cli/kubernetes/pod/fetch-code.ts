// Fetches the job's code from the source that `spec.main` names, so that the driver can run it.
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { ChertError, messageOf } from '../../../core/errors';
import type { JobSpec } from '../../../kubernetes/job-spec';
import { MAX_BUNDLE_BYTES } from '../../../kubernetes/limits';
import { bundlePartKey } from '../../../kubernetes/pod-contract';
import { type Bundle, decodeBundle } from '../bundle';

export type Code =
  { readonly kind: 'file'; readonly file: string } | { readonly kind: 'bundle'; readonly bundle: Bundle };

const DOWNLOAD_TIMEOUT_MS = 60_000;

/** `mounted` holds the job's ConfigMaps, and `folder` is an empty, writable folder. */
export async function fetchCode(main: NonNullable<JobSpec['main']>, mounted: string, folder: string): Promise<Code> {
  const { inline, configMap, path, url } = main;
  mkdirSync(folder, { recursive: true });
  if (path !== undefined) return { kind: 'file', file: resolve(path) };
  if (configMap?.parts !== undefined) {
    const parts = Array.from({ length: configMap.parts }, (_, index) =>
      readFileSync(join(mounted, bundlePartKey(index))),
    );
    return { kind: 'bundle', bundle: decodeBundle(Buffer.concat(parts)) };
  }

  // So that the job can import the packages that were installed in the image.
  if (existsSync('node_modules')) symlinkSync(resolve('node_modules'), join(folder, 'node_modules'));
  if (configMap) return { kind: 'file', file: copyConfigMap(configMap, mounted, folder) };
  const name = url === undefined ? '' : basename(new URL(url).pathname);
  const file = join(folder, /\.[cm]?[jt]s$/.test(name) ? name : 'main.ts');
  writeFileSync(file, url === undefined ? (inline ?? '') : await download(new URL(url)));
  return { kind: 'file', file };
}

function copyConfigMap({ name, key }: { name: string; key?: string }, mounted: string, folder: string): string {
  // Skip the kubelet's own entries, whose names start with two dots.
  const keys = readdirSync(mounted).filter((entry) => !entry.startsWith('..'));
  const chosen = key ?? (keys.length === 1 ? keys[0] : undefined);
  if (chosen === undefined || !keys.includes(chosen)) {
    throw new ChertError(
      'BAD_JOB_FILE',
      `Set spec.main.configMap.key to one of the keys of the ConfigMap ${name}: ${keys.join(', ')}.`,
    );
  }
  for (const each of keys) copyFileSync(join(mounted, each), join(folder, each));
  return join(folder, chosen);
}

async function download(url: URL): Promise<Buffer> {
  // Errors end up in the job's status, so leave out the parts of the URL that may hold a password or a signature.
  const shown = url.origin + url.pathname;
  const login = `${decodeURIComponent(url.username)}:${decodeURIComponent(url.password)}`;
  const headers = url.username ? { authorization: `Basic ${Buffer.from(login).toString('base64')}` } : undefined;
  try {
    const response = await fetch(shown + url.search, { headers, signal: AbortSignal.timeout(DOWNLOAD_TIMEOUT_MS) });
    if (!response.ok) throw new Error(`the server answered ${response.status}`);
    const chunks: Uint8Array[] = [];
    let bytes = 0;
    for await (const chunk of (response.body ?? []) as AsyncIterable<Uint8Array>) {
      if ((bytes += chunk.length) > MAX_BUNDLE_BYTES)
        throw new Error(`it is larger than ${MAX_BUNDLE_BYTES / 2 ** 20} MiB`);
      chunks.push(chunk);
    }
    return Buffer.concat(chunks);
  } catch (error) {
    const cause = messageOf((error as Error).cause ?? error);
    throw new ChertError('BAD_JOB_FILE', `${shown} can't be downloaded: ${cause}. Check spec.main.url.`);
  }
}
