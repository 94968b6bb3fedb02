// What the measurements share: a release of the chart, a direct line to the API, and the manifests that are compared.
import type { KubeApi } from '../../src/kubernetes/api-client';
import { JOB_TYPE } from '../../src/kubernetes/resources';
import { IMAGE, RESTRICTED } from '../../test/kubernetes/support/cluster';
import type { Release } from '../../test/kubernetes/support/release';

export interface Setting {
  readonly release: Release;
  readonly api: KubeApi;
}

export interface Figure {
  readonly what: string;
  readonly measured: string;
  readonly target: string;
  readonly met: boolean;
}

/** No scheduler of this name exists, so a pod with it stays unscheduled at no cost to anyone. */
export const UNSCHEDULED = { schedulerName: 'nobody' };

export function barePod(name: string, spec: object = {}): object {
  const containers = [{ name: 'main', image: IMAGE, command: ['node', '-e', '0'], securityContext: RESTRICTED }];
  return { apiVersion: 'v1', kind: 'Pod', metadata: { name }, spec: { restartPolicy: 'Never', containers, ...spec } };
}

export function trivialJob(name: string, driverSpec?: object): object {
  const inline = "import { Context } from 'chert';\nconsole.log(await new Context().range(0, 1000).sum());";
  return {
    ...JOB_TYPE,
    metadata: { name },
    spec: { main: { inline }, driver: driverSpec && { template: { spec: driverSpec } } },
  };
}

export async function seconds(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}
