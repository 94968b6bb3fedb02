// Runs the operator as a process of this machine, where a test can kill it, freeze it and come between it and the API.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type ConfigMap, pathOf } from '../../../src/kubernetes/resources';
import { api, type Running, start } from './cluster';
import { OPERATOR, type Release } from './release';

export const LOCAL_LEASE = 'local';

/** Makes the release's own replicas stand by for good. They still answer drivers, which can't reach this machine. */
export async function sidelineReplicas(release: Release): Promise<void> {
  const spec = { holderIdentity: 'nobody', leaseDurationSeconds: 86_400 };
  await api.request('PATCH', pathOf('leases', release.system.name, OPERATOR), { body: { spec } });
}

/** Gives a function that starts an operator with the release's configuration. `env` says how it reaches the API. */
export async function localOperators(
  release: Release,
  leaseSeconds: number,
): Promise<(env: NodeJS.ProcessEnv) => Running> {
  const { data = {} } = await api.request<ConfigMap>('GET', pathOf('configmaps', release.system.name, OPERATOR));
  const config = {
    ...JSON.parse(data['operator.json']),
    leaseName: LOCAL_LEASE,
    leaseSeconds,
    ports: { grpc: 0, http: 0 },
  };
  const file = join(release.folder, 'operator.json');
  writeFileSync(file, JSON.stringify(config));
  return (env) => start(process.execPath, ['dist/cli/kubernetes/pod/main.js', 'operator', file], { env });
}
