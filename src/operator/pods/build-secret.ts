// Builds the Secret from which the pods of one attempt learn what to run and how to trust each other.
import { type DriverLaunch, type ExecutorLaunch, type JobCredentials, LABELS } from '../../kubernetes/pod-contract';
import { parseQuantity } from '../../kubernetes/quantity';
import { ownedBy, type Secret } from '../../kubernetes/resources';
import type { Attempt } from './build-pod';
import { secretName } from './names';

export function buildSecret(
  { job, spec, number }: Attempt,
  credentials: JobCredentials,
  operator: DriverLaunch['operator'],
): Secret {
  const { name, namespace } = job.metadata;
  const conf = { 'chert.app.name': name, ...spec.conf };
  const { cores, memory } = spec.executor;
  const executor: ExecutorLaunch = { credentials, conf, cores, memoryBytes: Math.floor(parseQuantity(memory)) };
  const driver: DriverLaunch = {
    credentials,
    conf,
    main: spec.main,
    args: spec.args ?? [],
    executors: { min: spec.minExecutors, max: spec.maxExecutors, cores },
    operator,
  };
  return {
    metadata: {
      name: secretName(job, number),
      namespace,
      labels: { [LABELS.job]: name },
      ownerReferences: ownedBy(job),
    },
    immutable: true,
    stringData: { 'driver.json': JSON.stringify(driver), 'executor.json': JSON.stringify(executor) },
  };
}
