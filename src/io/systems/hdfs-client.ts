// Talks to name nodes over WebHDFS: finds their addresses, fails over between them, and reads their errors.
import type { IncomingMessage } from 'node:http';
import { ChertError } from '../../core/errors';
import type { Stores } from '../../plan/stores';
import { storeFailure } from '../file-system';
import { addressOf } from '../paths';
import { bodyText, checkNotBusy, get, redirectOf, send } from './http-client';
import { Busy, retrying } from './retries';

export type Query = { readonly op: string } & Readonly<Record<string, string | number | boolean>>;

const TRANSIENT = /^(Standby|Retriable|SafeMode|ObserverRetryOnActive)Exception$/;
const UNREACHED = 'Chert uses WebHDFS, which is on port 9870 by default. Give its address in chert.hdfs.endpoint.';
const REMEDIES: Record<string, string> = {
  AccessControlException: 'Name a user who may in chert.hdfs.user.',
  SecurityException: 'Check chert.hdfs.user and chert.hdfs.token.',
  401: 'This cluster wants Kerberos: give a delegation token in chert.hdfs.token.',
};

export class HdfsClient {
  /** The number of failovers so far, which selects the current name node. */
  private failovers = 0;

  constructor(readonly stores: Stores) {}

  /** The port in an `hdfs://` path is for Hadoop's own protocol, so it can't be used for HTTP. */
  endpointsOf(path: string): readonly string[] {
    const { scheme, authority } = addressOf(path);
    const configured = this.stores['hdfs.endpoint'];
    if (scheme === 'hdfs' && configured) return configured;
    const [, host, port] = /^(.*?)(:\d+)?$/.exec(authority) as string[];
    if (host === '')
      throw new ChertError(
        'BAD_ARGUMENT',
        `${path} names no name node. Write hdfs://HOST/path, or set chert.hdfs.endpoint.`,
      );
    if (scheme === 'swebhdfs') return [`https://${host}${port ?? ':9871'}`];
    return [`http://${host}${(scheme === 'webhdfs' ? port : undefined) ?? ':9870'}`];
  }

  /** `undefined` if the path does not exist. */
  json<T>(method: string, path: string, query: Query): Promise<T | undefined> {
    return this.ask(method === 'GET' ? 'read' : 'write', path, query, async (url) => {
      const response = await this.checked(path, await send(url, { method, timeout: this.timeout }));
      return response && (JSON.parse(await bodyText(response, this.timeout)) as T);
    });
  }

  /**
   * A plain rename onto a folder moves the source into it. With `renameoptions`, a name node refuses instead. A gateway
   * such as HttpFS ignores that option, so its success is reported only as `'moved'`.
   */
  rename(from: string, to: string): Promise<'renamed' | 'moved' | 'refused'> {
    const query = { op: 'RENAME', destination: `/${addressOf(to).key}`, renameoptions: 'NONE' };
    return this.ask('write', from, query, async (url) => {
      const answer = await send(url, { method: 'PUT', timeout: this.timeout });
      const response = await this.checked(from, answer, /^File(NotFound|AlreadyExists)Exception$/);
      if (!response) return 'refused';
      const text = await bodyText(response, this.timeout);
      if (text === '') return 'renamed';
      return (JSON.parse(text) as { boolean: boolean }).boolean ? 'moved' : 'refused';
    });
  }

  /** The name node redirects the request to a data node. */
  download(path: string, query: Query): Promise<IncomingMessage | undefined> {
    return this.ask('read', path, query, async (url) => this.checked(path, await get(url, { timeout: this.timeout })));
  }

  /** The URL on a data node to which a new file's bytes must be sent. */
  async uploadAddress(path: string, query: Query): Promise<URL> {
    // Find the active name node first. A standby also names a data node, and the upload would be refused only after its
    // bytes had been sent.
    if (this.endpointsOf(path).length > 1) await this.json('GET', path, { op: 'GETFILESTATUS' });
    return this.ask('write', path, query, async (url) => {
      const response = await send(url, { method: 'PUT', timeout: this.timeout });
      const address = redirectOf(response, url);
      if (address) return address;
      (await this.checked(path, response))?.destroy();
      throw storeFailure('write', path, `${url.host} named no data node`, UNREACHED);
    });
  }

  /** Returns a successful response, or `undefined` for an `expected` exception. Throws for any other exception. */
  async checked(
    path: string,
    response: IncomingMessage,
    expected = /^FileNotFoundException$/,
  ): Promise<IncomingMessage | undefined> {
    const { statusCode = 0, statusMessage, headers } = response;
    if (statusCode < 300) return response;
    if (!headers['content-type']?.includes('json')) {
      checkNotBusy(response);
      response.destroy();
      throw storeFailure(
        'use',
        path,
        `the server answered ${statusCode} ${statusMessage}`,
        REMEDIES[statusCode] ?? UNREACHED,
      );
    }
    const body = JSON.parse(await bodyText(response, this.timeout)) as { RemoteException?: Record<string, string> };
    const { exception = '', message = statusMessage ?? '' } = body.RemoteException ?? {};
    const [summary] = message.split('\n');
    if (expected.test(exception)) return undefined;
    if (TRANSIENT.test(exception) || statusCode >= 500) throw new Busy(summary);
    throw storeFailure('use', path, summary, REMEDIES[exception]);
  }

  private get timeout(): number {
    return this.stores['io.timeout'];
  }

  private async ask<T>(verb: string, path: string, query: Query, attempt: (url: URL) => Promise<T>): Promise<T> {
    const endpoints = this.endpointsOf(path);
    try {
      return await retrying(this.stores, async () => {
        const { failovers } = this;
        try {
          return await attempt(this.urlOf(endpoints[failovers % endpoints.length], path, query));
        } catch (error) {
          if (!(error instanceof ChertError)) this.failovers = failovers + 1;
          throw error;
        }
      });
    } catch (error) {
      throw storeFailure(verb, path, error, error instanceof Busy ? '' : UNREACHED);
    }
  }

  private urlOf(endpoint: string, path: string, query: Query): URL {
    const { 'hdfs.token': delegation, 'hdfs.user': user = '' } = this.stores;
    const fields = Object.entries({ ...query, ...(delegation === undefined ? { 'user.name': user } : { delegation }) });
    const search = fields.map(([name, value]) => `${name}=${encodeURIComponent(value)}`).join('&');
    return new URL(
      `${endpoint}/webhdfs/v1/${addressOf(path).key.split('/').map(encodeURIComponent).join('/')}?${search}`,
    );
  }
}
