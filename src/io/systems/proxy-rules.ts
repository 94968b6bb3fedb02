// Decides which proxy a request goes through, from HTTPS_PROXY, HTTP_PROXY and NO_PROXY.
import { BlockList, isIP } from 'node:net';
import { ChertError } from '../../core/errors';
import { realProcess } from '../packages';

/** As in curl, the name in lower case wins. */
function variable(name: string): string {
  const { env } = realProcess();
  return (env[name.toLowerCase()] || env[name] || '').trim();
}

export function hasProxy(): boolean {
  return variable('HTTPS_PROXY') !== '' || variable('HTTP_PROXY') !== '';
}

/** Returns `undefined` if the request needs no proxy. */
export function proxyFor(target: URL): URL | undefined {
  const isSecure = target.protocol === 'https:';
  const name = isSecure ? 'HTTPS_PROXY' : 'HTTP_PROXY';
  const value = variable(name);
  if (value === '') return undefined;
  const [host, port] = [hostOf(target), target.port || (isSecure ? '443' : '80')];
  const exceptions = variable('NO_PROXY')
    .toLowerCase()
    .split(/[\s,]+/);
  if (exceptions.some((exception) => covers(exception, host, port))) return undefined;
  const address = value.includes('://') ? value : `http://${value}`;
  const proxy = /^https?:/i.test(address) && URL.canParse(address) ? new URL(address) : undefined;
  // A proxy on another machine can't reach the servers on this machine's loopback address.
  if (isLoopback(host) && !(proxy && isLoopback(hostOf(proxy)))) return undefined;
  if (proxy) return proxy;
  // The value is left out, as it may hold a password.
  const message = `${name} must be an http:// or https:// address, such as http://proxy:3128. Correct it, or add ${host} to NO_PROXY.`;
  throw new ChertError('BAD_SETTING', message);
}

function hostOf({ hostname }: URL): string {
  return hostname.replace(/^\[|\]$|\.$/g, '');
}

function isLoopback(host: string): boolean {
  return ['localhost', '127.0.0.0/8', '::1'].some((exception) => covers(exception, host, ''));
}

/** An exception is `*`, a domain, an address or a range of addresses. A domain or an address may have a port. */
function covers(exception: string, host: string, port: string): boolean {
  if (exception === '*') return true;
  const [, name = exception, onlyPort = port] = /^(\[.*\]|[^:]*):(\d+)$/.exec(exception) ?? [];
  if (name === '' || onlyPort !== port) return false;
  const [address, bits] = name.replace(/[[\]]/g, '').split('/');
  const version = isIP(address);
  if (version === 0) return !isIP(host) && `.${host}`.endsWith(`.${name.replace(/^\*?\.|\.$/g, '')}`);
  const [family, allBits] = version === 4 ? (['ipv4', 32] as const) : (['ipv6', 128] as const);
  if (isIP(host) !== version || (bits !== undefined && !(/^\d+$/.test(bits) && Number(bits) <= allBits))) return false;
  const range = new BlockList();
  range.addSubnet(address, Number(bits ?? allBits), family);
  return range.check(host, family);
}
