// Keeps a copy of one collection up to date, by listing it and then watching it.
//
// The client library's informer stops at most errors, and never notices a silent watch. It also can't store the result
// of the caller's own write, which the operator needs in order to decide safely while a watch lags.
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../core/errors';
import { createLogger } from '../core/log';
import { ApiError, type KubeApi } from './api-client';
import { linesOf } from './lines';
import { keyOf, type List, type Stored } from './resources';

export type Change<T> =
  | { readonly kind: 'stored'; readonly object: T }
  /**
   * If `witnessed` is false, the object was deleted while no watch was open, and `object` may not be its last state.
   */
  | { readonly kind: 'deleted'; readonly object: T; readonly witnessed: boolean };

export interface Collection {
  readonly path: string;
  readonly selector?: { readonly labelSelector?: string; readonly fieldSelector?: string };
}

type WatchEvent<T> =
  | { type: 'ADDED' | 'MODIFIED' | 'DELETED' | 'BOOKMARK'; object: T }
  | { type: 'ERROR'; object: { code: number; message: string } };

const log = createLogger('informer');
const PAGE_SIZE = 250;
/** The server ends each watch after this long. A watch that stays open longer has lost its connection. */
const WATCH_SECONDS = 45;
const MAX_PAUSE_MS = 5000;

const versionOf = (object: { metadata: { resourceVersion: string } }): bigint =>
  BigInt(object.metadata.resourceVersion);

export class Informer<T extends Stored> {
  private readonly objects = new Map<string, T>();
  /** The copy reflects every change up to this resource version, and perhaps some later ones. */
  private version = 0n;

  constructor(
    private readonly api: KubeApi,
    private readonly collection: Collection,
    private readonly onChange: (change: Change<T>) => void,
  ) {}

  get(key: string): T | undefined {
    return this.objects.get(key);
  }

  values(): Iterable<T> {
    return this.objects.values();
  }

  /** Stores an object that a request returned, without waiting for the watch to deliver it. */
  learn(object: T): void {
    // The watch has already passed any older version, and may since have seen the object deleted.
    if (versionOf(object) > this.version) this.store(object);
  }

  /** Brings the copy up to date by listing the whole collection. */
  async list(): Promise<void> {
    const listed: T[] = [];
    let page: List<T> | undefined;
    do {
      const query = { ...this.collection.selector, limit: PAGE_SIZE, continue: page?.metadata.continue };
      page = await this.api.request<List<T>>('GET', this.collection.path, { query });
      listed.push(...page.items.map(withoutManagedFields));
    } while (page.metadata.continue);

    const version = versionOf(page);
    if (version <= this.version) return;
    this.version = version;
    const present = new Set(listed.map(({ metadata }) => metadata.uid));
    for (const object of this.objects.values()) {
      if (!present.has(object.metadata.uid) && versionOf(object) <= version) this.remove(object, false);
    }
    for (const object of listed) this.store(object);
  }

  /** Watches for changes until `signal` aborts. It retries after any failure, and lists again when necessary. */
  async follow(signal: AbortSignal): Promise<void> {
    let expired = this.version === 0n;
    for (let failures = 0; !signal.aborted;) {
      try {
        if (expired) await this.list();
        expired = false;
        await this.watch(signal);
        failures = 0;
      } catch (error) {
        if (signal.aborted) return;
        if (error instanceof ApiError && error.status === 410) expired = true;
        else
          log[++failures % 5 === 0 ? 'warn' : 'debug'](`Watching ${this.collection.path} failed: ${messageOf(error)}`);
      }
      await sleep(Math.min(100 * 2 ** failures, MAX_PAUSE_MS), undefined, { signal }).catch(() => {});
    }
  }

  private async watch(stop: AbortSignal): Promise<void> {
    const ending = new AbortController();
    const end = (): void => ending.abort();
    const silence = setTimeout(end, (WATCH_SECONDS + 5) * 1000);
    stop.addEventListener('abort', end);
    try {
      const query = {
        ...this.collection.selector,
        watch: true,
        allowWatchBookmarks: true,
        resourceVersion: String(this.version),
        timeoutSeconds: WATCH_SECONDS,
      };
      for await (const line of linesOf(await this.api.stream(this.collection.path, { query, signal: ending.signal }))) {
        this.apply(JSON.parse(line.toString()) as WatchEvent<T>);
      }
    } finally {
      clearTimeout(silence);
      stop.removeEventListener('abort', end);
    }
  }

  private apply({ type, object }: WatchEvent<T>): void {
    if (type === 'ERROR') throw new ApiError(object.code, object.message);
    if (versionOf(object) <= this.version) return;
    this.version = versionOf(object);
    if (type === 'DELETED') this.remove(withoutManagedFields(object), true);
    else if (type !== 'BOOKMARK') this.store(object);
  }

  private store(object: T): void {
    const known = this.objects.get(keyOf(object.metadata));
    if (known && versionOf(known) >= versionOf(object)) return;
    if (known && known.metadata.uid !== object.metadata.uid) this.remove(known, false);
    this.objects.set(keyOf(object.metadata), withoutManagedFields(object));
    this.onChange({ kind: 'stored', object });
  }

  private remove(object: T, witnessed: boolean): void {
    const key = keyOf(object.metadata);
    if (this.objects.get(key)?.metadata.uid !== object.metadata.uid) return;
    this.objects.delete(key);
    this.onChange({ kind: 'deleted', object, witnessed });
  }
}

/** Managed fields make up about half of an object, and Chert never reads them. */
function withoutManagedFields<T extends Stored>(object: T): T {
  object.metadata.managedFields = undefined;
  return object;
}
