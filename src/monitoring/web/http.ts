// The rules for every HTTP response: the UI is read-only, answers only requests addressed to localhost, and loads
// nothing from other origins.
import type { IncomingMessage } from 'node:http';
import { messageOf } from '../../core/errors';
import type { Handler } from './listener';

export interface Reply {
  readonly status?: number;
  readonly type: string;
  readonly body: string;
  readonly location?: string;
}

/** Returns `undefined` if there is no such page. */
export type Router = (url: URL) => Reply | undefined | Promise<Reply | undefined>;

/**
 * Guards against DNS rebinding. Another site can point its own name at loopback, but it can't make the browser send one
 * of these Host headers.
 */
const OWN_HOST = /^(localhost|127\.0\.0\.1|\[::1\])(:\d+)?$/i;

const HEADERS = {
  'cache-control': 'no-store',
  'content-security-policy':
    "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; connect-src 'self'; frame-ancestors 'none'",
  'referrer-policy': 'no-referrer',
  'x-content-type-options': 'nosniff',
};

export const plain = (status: number, text: string): Reply => ({
  status,
  type: 'text/plain; charset=utf-8',
  body: `${text}\n`,
});
export const json = (value: unknown, status = 200): Reply => ({
  status,
  type: 'application/json',
  body: JSON.stringify(value),
});

export function respond(route: Router, { anyHost = false } = {}): Handler {
  async function replyTo({ method, headers, url = '/' }: IncomingMessage): Promise<Reply> {
    if (!anyHost && !OWN_HOST.test(headers.host ?? '')) return plain(403, 'Open it as localhost or 127.0.0.1.');
    if (method !== 'GET' && method !== 'HEAD') return plain(405, 'This is read-only.');
    return (await route(new URL(`http://localhost${url}`))) ?? plain(404, 'There is no such page.');
  }
  return (request, response) => {
    void replyTo(request)
      .catch((error: unknown) => plain(500, messageOf(error)))
      .then(({ status = 200, type, body, location }) => {
        response.writeHead(status, { ...HEADERS, 'content-type': type, ...(location && { location }) }).end(body);
      });
  };
}
