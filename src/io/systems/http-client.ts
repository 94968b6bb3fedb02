// A minimal HTTP client for WebHDFS and web servers. Unlike `fetch`, it does not decompress response bodies.
import { type ClientRequest, type IncomingMessage, request as plainRequest, type RequestOptions } from 'node:http';
import { request as secureRequest } from 'node:https';
import { ChertError, codeOf } from '../../core/errors';
import { shown } from '../paths';
import { PROXY_REMEDY, proxyAgentFor } from './proxy-agents';
import { Busy } from './retries';

const MAX_REDIRECTS = 10;

export interface Exchange {
  readonly request: ClientRequest;
  readonly response: Promise<IncomingMessage>;
}

/** Starts a request, which the caller must end. With `agent: false`, the request gets its own connection. */
export function begin(url: URL, options: RequestOptions, proxyTimeout: number): Exchange {
  const proxied = proxyAgentFor(url, proxyTimeout, options.agent !== false);
  const agent = proxied ?? options.agent;
  const request = (url.protocol === 'https:' ? secureRequest : plainRequest)(url, { ...options, agent });
  const response = new Promise<IncomingMessage>((resolve, reject) => {
    request.on('error', (error) => reject(describe(url, error)));
    request.on('response', (message) => {
      if (!proxied || message.statusCode !== 407) return resolve(message);
      message.destroy();
      reject(new ChertError('STORAGE_FAILED', `The proxy answered 407 when asked for ${url.host}. ${PROXY_REMEDY}`));
    });
  });
  return { request, response };
}

export async function send(url: URL, options: RequestOptions & { timeout: number }): Promise<IncomingMessage> {
  const { request, response } = begin(url, options, options.timeout);
  const giveUp = (): void => void request.destroy(new Error(`no answer came in ${options.timeout} ms`));
  request.once('timeout', giveUp).end();
  const message = await response;
  // The timeout no longer applies, because the caller may read the body slowly.
  request.off('timeout', giveUp);
  return message;
}

export function redirectOf(response: IncomingMessage, from: URL): URL | undefined {
  const { location } = response.headers;
  if (location === undefined || ![301, 302, 303, 307, 308].includes(response.statusCode ?? 0)) return undefined;
  response.resume();
  return new URL(location, from);
}

export async function get(start: URL, options: RequestOptions & { timeout: number }): Promise<IncomingMessage> {
  for (let url = start, hops = 0; hops < MAX_REDIRECTS; hops++) {
    const response = await send(url, options);
    const next = redirectOf(response, url);
    if (!next) return response;
    url = next;
  }
  throw new ChertError('STORAGE_FAILED', `${shown(start.href)} redirects without end. Check the address.`);
}

export async function bodyText(response: IncomingMessage, timeout: number): Promise<string> {
  if (!response.complete) response.setTimeout(timeout, () => response.destroy(new Error('the answer stalled')));
  let text = '';
  for await (const piece of response.setEncoding('utf8')) text += piece as string;
  return text;
}

/** Throws `Busy` if the status means that the client should retry later. */
export function checkNotBusy(response: IncomingMessage): void {
  const { statusCode = 0, statusMessage, headers } = response;
  if (![408, 429, 500, 502, 503, 504].includes(statusCode)) return;
  response.destroy();
  throw new Busy(`the server answered ${statusCode} ${statusMessage}`, Number(headers['retry-after']) * 1000 || 0);
}

function describe(url: URL, error: Error): Error {
  if (error instanceof ChertError) return error;
  const code = codeOf(error) ?? '';
  if (!/CERT|SELF_SIGNED|UNABLE_TO_VERIFY/.test(code)) return new Error(`${url.host}: ${error.message || code}`);
  const message = `The certificate of ${url.host} is not trusted: ${error.message}. Name its authority in NODE_EXTRA_CA_CERTS.`;
  return new ChertError('STORAGE_FAILED', message, { cause: error });
}
