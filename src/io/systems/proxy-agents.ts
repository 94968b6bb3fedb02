// The HTTP agents that send requests through a proxy. Their libraries are loaded only if a proxy is used.
import { Agent, type ClientRequest, type RequestOptions } from 'node:http';
import { Agent as SecureAgent } from 'node:https';
import { isIPv6, type Socket } from 'node:net';
import { checkServerIdentity, type PeerCertificate } from 'node:tls';
import { ChertError, codeOf, messageOf } from '../../core/errors';
import { library } from '../packages';
import { proxyFor } from './proxy-rules';

/** Node's agents all have this method, which its types leave out. */
interface Dispatcher {
  addRequest(request: ClientRequest, options: RequestOptions & { secureEndpoint: boolean }): void;
}

const shared = new Map<string, Agent>();

/** Returns `undefined` if the request needs no proxy. `timeout` limits the wait for the proxy. */
export function proxyAgentFor(target: URL, timeout: number, keepAlive = true): Agent | undefined {
  const proxy = proxyFor(target);
  if (!proxy) return undefined;
  const key = [target.protocol, proxy.href, timeout, keepAlive].join(' ');
  if (!shared.has(key)) shared.set(key, createAgent(proxy, target.protocol === 'https:', timeout, keepAlive));
  return shared.get(key);
}

/** The AWS SDK takes one agent for all hosts, so these agents decide for each request whether to use the proxy. */
export function choosingAgents(timeout: number): { httpAgent: Agent; httpsAgent: SecureAgent } {
  const choosing = <T extends Agent>(agent: T, scheme: string): T => {
    const direct = (agent as unknown as Dispatcher).addRequest.bind(agent);
    const addRequest: Dispatcher['addRequest'] = (request, options) => {
      const host = isIPv6(options.host ?? '') ? `[${options.host}]` : options.host;
      try {
        const proxied = proxyAgentFor(new URL(`${scheme}://${host}:${options.port}`), timeout) as
          Dispatcher | undefined;
        if (proxied) proxied.addRequest(request, { ...options, secureEndpoint: scheme === 'https' });
        else direct(request, options);
      } catch (error) {
        // If it were thrown, the SDK would leave a timer running that keeps the process alive.
        process.nextTick(() => request.emit('error', error));
      }
    };
    return Object.assign(agent, { addRequest });
  };
  return {
    httpAgent: choosing(new Agent({ keepAlive: true }), 'http'),
    httpsAgent: choosing(new SecureAgent({ keepAlive: true }), 'https'),
  };
}

/** HTTPS goes through a tunnel, and plain HTTP is handed to the proxy to forward. */
function createAgent(proxy: URL, isSecure: boolean, timeout: number, keepAlive: boolean): Agent {
  const ProxyAgent = isSecure
    ? library<typeof import('https-proxy-agent')>('https-proxy-agent').HttpsProxyAgent
    : library<typeof import('http-proxy-agent')>('http-proxy-agent').HttpProxyAgent;
  const agent = new ProxyAgent(proxy, { keepAlive });
  // Override `connect`, because the libraries wait for a proxy without a timeout, and report its refusal as the
  // server's response.
  agent.connect = async (request, options): Promise<Socket> => {
    const giveUp = new AbortController();
    const timer = setTimeout(() => giveUp.abort(), timeout);
    let status = 200;
    request.once('proxyConnect', ({ statusCode }: { statusCode: number }) => (status = statusCode));
    // For a server that is named by its IP address, the library would check the certificate against the proxy's name.
    const checked = {
      ...options,
      checkServerIdentity: (_: string, cert: PeerCertificate) => checkServerIdentity(options.host ?? '', cert),
    };
    try {
      const socket = await new ProxyAgent(proxy, { signal: giveUp.signal }).connect(request, checked);
      if (status === 200) return socket;
    } catch (error) {
      const why = giveUp.signal.aborted ? `no answer came in ${timeout} ms` : messageOf(error) || codeOf(error);
      // The AWS SDK tries a request again after an error of this name.
      throw Object.assign(new Error(`the proxy ${proxy.host} failed: ${why}`), { name: 'TimeoutError' });
    } finally {
      clearTimeout(timer);
    }
    const refusal = `The proxy ${proxy.host} answered ${status} when asked for ${options.host}.`;
    if (status >= 500 || status === 429) throw Object.assign(new Error(refusal), { name: 'TimeoutError' });
    throw new ChertError('STORAGE_FAILED', `${refusal} ${PROXY_REMEDY}`);
  };
  return agent;
}

export const PROXY_REMEDY =
  'Check HTTPS_PROXY and HTTP_PROXY, with their user and password, or add the host to NO_PROXY.';
