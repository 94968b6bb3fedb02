// Measures the operator on the cluster of KUBECONFIG. Arguments choose among start-up, takeover and throughput.
import { ApiClient } from '../../src/kubernetes/api-client';
import { loadClusterAccess } from '../../src/kubernetes/kubeconfig';
import { Release } from '../../test/kubernetes/support/release';
import startApiProxy from '../../test/kubernetes/support/start-api-proxy';
import stopApiProxy from '../../test/kubernetes/support/stop-api-proxy';
import type { Figure, Setting } from './setting';
import { measureStartUp } from './start-up';
import { measureTakeover } from './takeover';
import { measureThroughput } from './throughput';

/** Throughput is last, as the cluster takes a while to clear up after it. */
const MEASUREMENTS: Record<string, (setting: Setting) => Promise<Figure[]>> = {
  'start-up': measureStartUp,
  takeover: measureTakeover,
  throughput: measureThroughput,
};

async function main(names: string[]): Promise<void> {
  const unknown = names.find((name) => !Object.hasOwn(MEASUREMENTS, name));
  if (unknown)
    throw new Error(`There is no measurement ${unknown}. Choose from ${Object.keys(MEASUREMENTS).join(', ')}.`);
  const api = new ApiClient(await loadClusterAccess());
  await startApiProxy();
  process.on('exit', stopApiProxy);

  for (const name of names) {
    // The chart as it ships.
    const release = new Release({ replicaCount: 2, jobDefaults: {} }, 2);
    try {
      await release.install();
      for (const { what, measured, target, met } of await MEASUREMENTS[name]({ release, api })) {
        console.log(`${what}: ${measured}. Target: ${target}${met ? '' : ', missed'}.`);
        if (!met) process.exitCode = 1;
      }
    } finally {
      await release.remove();
    }
  }
  process.exit();
}

void main(process.argv.length > 2 ? process.argv.slice(2) : Object.keys(MEASUREMENTS));
