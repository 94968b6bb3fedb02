// Finds the cluster and the credentials to use, and is the one place that loads the Kubernetes client library.
import type { RequestOptions } from 'node:https';
import type { Socket } from 'node:net';
import { ChertError, messageOf } from '../core/errors';

export interface ClusterAccess {
  readonly server: string;
  /** The namespace of the current kubeconfig context, or of the pod that this process runs in. */
  readonly namespace: string;
  /** Returns the current credentials, and a new HTTPS agent that presents them. */
  authenticate(): Promise<RequestOptions>;
  /** Connects `socket` to a port of a pod, until either end closes. The tunnel does not keep the process alive. */
  tunnel(socket: Socket, target: PodPort): Promise<void>;
}

export interface PodPort {
  readonly namespace: string;
  readonly pod: string;
  readonly port: number;
}

/** The part of a WebSocket that a tunnel needs. */
interface Tunnel {
  on(event: 'close' | 'error', listener: () => void): void;
  terminate(): void;
  readonly _socket: Socket;
}

/** The server that the library falls back to when it finds neither a kubeconfig nor a service account. */
const NO_CLUSTER = 'http://localhost:8080';

/**
 * Uses the current context or the pod's service account. If `server` is given, it uses the context whose cluster has
 * that address.
 */
export async function loadClusterAccess(server?: string): Promise<ClusterAccess> {
  const { KubeConfig, PortForward } = await import('@kubernetes/client-node');
  const config = new KubeConfig();
  try {
    config.loadFromDefault();
  } catch (cause) {
    throw new ChertError('KUBERNETES', `The kubeconfig can't be read: ${messageOf(cause)}. Check KUBECONFIG.`, {
      cause,
    });
  }

  if (server !== undefined) {
    const candidates = [config.getContextObject(config.currentContext), ...config.contexts];
    const match = candidates.find(
      (context) => context && isSameServer(config.getCluster(context.cluster)?.server, server),
    );
    if (!match) {
      throw new ChertError(
        'KUBERNETES',
        `No context of the kubeconfig is for ${server}. Add one, or use --master k8s.`,
      );
    }
    config.setCurrentContext(match.name);
  }

  const cluster = config.getCurrentCluster();
  if (!cluster || (cluster.server === NO_CLUSTER && config.currentContext === 'loaded-context')) {
    throw new ChertError(
      'KUBERNETES',
      'No Kubernetes cluster is configured. Set KUBECONFIG, or run `kubectl config use-context`.',
    );
  }
  return {
    server: cluster.server.replace(/\/$/, ''),
    namespace: config.getContextObject(config.currentContext)?.namespace ?? 'default',
    async authenticate() {
      const options: RequestOptions = {};
      await config.applyToHTTPSOptions(options);
      return options;
    },
    async tunnel(socket, { namespace, pod, port }) {
      const tunnel = (await new PortForward(config).portForward(
        namespace,
        pod,
        [port],
        socket,
        null,
        socket,
      )) as Tunnel;
      // `ws` has no unref() of its own.
      tunnel._socket.unref();
      tunnel.on('close', () => socket.end());
      tunnel.on('error', () => socket.destroy());
      socket.on('close', () => tunnel.terminate());
      if (socket.destroyed) tunnel.terminate();
    },
  };
}

/** As with spark-submit, an address without a scheme means HTTPS. */
function isSameServer(known: string | undefined, asked: string): boolean {
  const normal = (address: string): string | undefined => {
    const url = address.includes('://') ? address : `https://${address}`;
    return URL.canParse(url) ? new URL(url).href.replace(/\/$/, '') : undefined;
  };
  return known !== undefined && normal(known) === normal(asked);
}
