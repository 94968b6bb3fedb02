// Puts one replica of the operator together, and runs it.
import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import { setLogLevel } from '../core/log';
import { ApiClient } from '../kubernetes/api-client';
import { loadClusterAccess } from '../kubernetes/kubeconfig';
import { serveOperator } from '../rpc/operator-server';
import { ClusterView } from './cluster-view';
import { readConfig } from './config';
import { runController } from './controller';
import { DriverService } from './driver-service';
import { serveHealth } from './health-server';
import { loadIdentity } from './identity';
import { LeaderElection } from './leader-election';
import { Metrics } from './metrics';

/** Listens on `host`, and resolves once `stop` has aborted and the Lease is free. */
export async function runOperator(configFile: string, host: string, stop: AbortSignal): Promise<void> {
  const config = readConfig(configFile);
  setLogLevel(config.logLevel);
  const metrics = new Metrics();
  let ready = false;
  const health = await serveHealth({
    host,
    port: config.ports.http,
    registry: metrics.registry,
    isReady: () => ready && !stop.aborted,
  });

  const api = metrics.counting(new ApiClient(await loadClusterAccess()));
  const view = new ClusterView(api, config.watch);
  const [identity] = await Promise.all([loadIdentity(api, config), view.start(stop)]);
  metrics.countJobs(() => view.jobs(), config.jobDefaults.queue ?? 'default');

  const context = { api, view, config, identity };
  const drivers = await serveOperator(new DriverService(context), {
    host,
    port: config.ports.grpc,
    ...identity.certificate,
  });
  ready = true;

  const holder = `${hostname()}_${randomUUID().slice(0, 8)}`;
  await new LeaderElection(api, { ...config, holder }).run((term) => runController(context, term, metrics), stop);
  drivers.close();
  health.close();
}
