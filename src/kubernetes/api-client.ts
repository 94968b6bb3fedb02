// Sends JSON requests to the API server.
//
// The client library's generated calls are not used for this: each opens a new TLS connection, and their models drop
// fields that they don't know, which would silently cut newer fields from a user's pod template.
import { once } from 'node:events';
import * as http from 'node:http';
import * as https from 'node:https';
import { text } from 'node:stream/consumers';
import { ChertError, messageOf } from '../core/errors';
import type { ClusterAccess } from './kubeconfig';

export type Method = 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';

export interface RequestOptions {
  readonly query?: Readonly<Record<string, string | number | boolean | undefined>>;
  /** For `PATCH`, a JSON merge patch. */
  readonly body?: unknown;
  /** Replaces the default timeout. */
  readonly signal?: AbortSignal;
}

export interface KubeApi {
  request<T>(method: Method, path: string, options?: RequestOptions): Promise<T>;
  /** Returns the body of a response that may never end, such as a watch. */
  stream(path: string, options: RequestOptions & { signal: AbortSignal }): Promise<AsyncIterable<Buffer>>;
}

/** An error response from the API server. A status of 0 means that there was no response. */
export class ApiError extends ChertError {
  constructor(
    readonly status: number,
    message: string,
    readonly reason?: string,
  ) {
    super('KUBERNETES', message);
  }

  /** Whether the same request is likely to succeed later. */
  get transient(): boolean {
    return this.status === 0 || this.status === 429 || this.status >= 500;
  }
}

/** For `.catch`: turns a refusal with one of these statuses into `undefined`. */
export function ignoring(...statuses: number[]): (error: unknown) => undefined {
  return (error) => {
    if (error instanceof ApiError && statuses.includes(error.status)) return undefined;
    throw error;
  };
}

const REQUEST_TIMEOUT_MS = 30_000;
const CREDENTIALS_FRESH_MS = 10_000;

export class ApiClient implements KubeApi {
  private credentials?: { options: https.RequestOptions; readAt: number };

  constructor(private readonly access: Pick<ClusterAccess, 'server' | 'authenticate'>) {}

  async request<T>(method: Method, path: string, options: RequestOptions = {}): Promise<T> {
    const body = await text(await this.send(method, path, options)).catch((error) => {
      throw this.unreachable(error);
    });
    return JSON.parse(body) as T;
  }

  stream(path: string, options: RequestOptions): Promise<AsyncIterable<Buffer>> {
    return this.send('GET', path, options);
  }

  private async send(
    method: Method,
    path: string,
    { query = {}, body, signal }: RequestOptions,
  ): Promise<http.IncomingMessage> {
    const url = new URL(this.access.server + path);
    for (const [name, value] of Object.entries(query))
      if (value !== undefined) url.searchParams.set(name, String(value));
    const { agent, auth, headers } = await this.authenticate();
    const payload = Buffer.from(body === undefined ? '' : JSON.stringify(body));
    const request = (url.protocol === 'http:' ? http : https).request(url, {
      method,
      agent,
      auth,
      signal,
      timeout: signal ? undefined : REQUEST_TIMEOUT_MS,
      headers: {
        ...(headers as http.OutgoingHttpHeaders),
        'user-agent': 'chert',
        'content-type': method === 'PATCH' ? 'application/merge-patch+json' : 'application/json',
        'content-length': payload.length,
      },
    });
    request.on('timeout', () => request.destroy(new Error('no answer in time')));
    // Ignore errors here: once there is a response, they reach whoever reads its body.
    request.on('error', () => {});
    const [response] = (await once(request.end(payload), 'response').catch((error) => {
      throw this.unreachable(error);
    })) as [http.IncomingMessage];
    const status = response.statusCode ?? 0;
    if (status >= 200 && status < 300) return response;
    throw refusal(status, await text(response).catch(() => ''));
  }

  /**
   * Rereads the credentials regularly, because tokens rotate. The agent and its open connections are kept while the
   * client certificate stays the same.
   */
  private async authenticate(): Promise<https.RequestOptions> {
    const known = this.credentials;
    if (known && performance.now() - known.readAt < CREDENTIALS_FRESH_MS) return known.options;
    const options = await this.access.authenticate();
    if (known && JSON.stringify(known.options.cert) === JSON.stringify(options.cert))
      options.agent = known.options.agent;
    else Object.assign(options.agent as http.Agent, { keepAlive: true });
    this.credentials = { options, readAt: performance.now() };
    return options;
  }

  private unreachable(cause: unknown): ApiError {
    return new ApiError(0, `The Kubernetes API at ${this.access.server} can't be reached: ${messageOf(cause)}.`);
  }
}

function refusal(status: number, body: string): ApiError {
  try {
    const { message, reason } = JSON.parse(body) as { message: string; reason?: string };
    return new ApiError(status, message, reason);
  } catch {
    // A proxy, or a path that the server doesn't have, answers in plain text.
    return new ApiError(status, `The Kubernetes API answered ${status}: ${body.trim().slice(0, 200)}`);
  }
}
