// How the processes of one job know each other: by a shared secret, and by TLS where traffic leaves the machine.
import { createHash, timingSafeEqual } from 'node:crypto';
import { ChannelCredentials, type ChannelOptions, Metadata, ServerCredentials } from '@grpc/grpc-js';

export interface Credentials {
  readonly secret: string;
  /** In PEM. Every server of the job shows `cert`, which is made out to `serverName` and signed by `ca`. */
  readonly tls?: { readonly ca: string; readonly cert: string; readonly key: string; readonly serverName: string };
}

export function authorization({ secret }: Credentials): Metadata {
  const metadata = new Metadata();
  metadata.set('authorization', `Bearer ${secret}`);
  return metadata;
}

export function isAuthorized(metadata: Metadata, { secret }: Credentials): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  return timingSafeEqual(digest(String(metadata.get('authorization')[0])), digest(`Bearer ${secret}`));
}

export function serverCredentials({ tls }: Credentials): ServerCredentials {
  if (!tls) return ServerCredentials.createInsecure();
  return ServerCredentials.createSsl(null, [{ private_key: Buffer.from(tls.key), cert_chain: Buffer.from(tls.cert) }]);
}

export function channelCredentials({ tls }: Credentials): ChannelCredentials {
  return unreferenced(tls ? ChannelCredentials.createSsl(Buffer.from(tls.ca)) : ChannelCredentials.createInsecure());
}

export function channelOptions({ tls }: Credentials): ChannelOptions {
  return {
    'grpc-node.flow_control_window': 8 * 2 ** 20,
    'grpc-node.max_session_memory': Number.MAX_SAFE_INTEGER,
    // A call fails once; the scheduler decides what to do again.
    'grpc.enable_retries': 0,
    'grpc.max_reconnect_backoff_ms': 1000,
    'grpc.enable_channelz': 0,
    'grpc.enable_http_proxy': 0,
    'grpc.service_config_disable_resolution': 1,
    'grpc.use_local_subchannel_pool': 1,
    ...(tls && { 'grpc.ssl_target_name_override': tls.serverName, 'grpc.default_authority': tls.serverName }),
  };
}

/**
 * grpc-js keeps the process alive while any call is open, and a link always is. A job that forgets `stop()` must still exit.
 * Credentials are the one place where grpc-js shows its socket. The method is private, so the version is pinned for it.
 */
function unreferenced(credentials: ChannelCredentials): ChannelCredentials {
  const createConnector = credentials._createSecureConnector.bind(credentials);
  credentials._createSecureConnector = (...args) => {
    const connector = createConnector(...args);
    const connect = connector.connect.bind(connector);
    connector.connect = async (plain) => {
      const connection = await connect(plain);
      const socket = connection.socket.unref();
      socket.ref = () => socket;
      return connection;
    };
    return connector;
  };
  return credentials;
}
