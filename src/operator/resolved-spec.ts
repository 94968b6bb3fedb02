// Fills in everything that a job's spec leaves out, from the chart's defaults and then from Chert's.
import type { JobSpec, PodTemplate } from '../kubernetes/job-spec';
import type { Role } from '../kubernetes/pod-contract';
import type { OperatorConfig } from './config';
import { merge } from './pods/merge';

export interface PodSettings {
  readonly cores: number;
  readonly cpuRequest: string;
  readonly memory: string;
  /** The pod templates, in the order in which they are merged into the pod. */
  readonly templates: readonly PodTemplate[];
}

export interface ResolvedSpec extends Omit<JobSpec, Role | 'dynamicAllocation'>, Record<Role, PodSettings> {
  readonly image: string;
  readonly queue: string;
  readonly backoffLimit: number;
  readonly startDeadlineSeconds: number;
  readonly minExecutors: number;
  readonly maxExecutors: number;
}

export type Defaults = Pick<OperatorConfig, 'jobDefaults' | 'image' | 'imagePullPolicy' | 'imagePullSecrets'>;

export function resolveSpec(own: JobSpec, defaults: Defaults): ResolvedSpec {
  const { dynamicAllocation, ...spec } = merge<JobSpec>(defaults.jobDefaults, own);
  const instances = spec.executor?.instances ?? 2;
  const imagePullPolicy = spec.image === undefined ? defaults.imagePullPolicy : undefined;
  const pulling = { spec: { imagePullSecrets: defaults.imagePullSecrets, containers: [{ imagePullPolicy }] } };

  const podSettings = (role: Role, cpuPerCore: number): PodSettings => ({
    cores: spec[role]?.cores ?? 1,
    cpuRequest: String(spec[role]?.cpuRequest ?? (spec[role]?.cores ?? 1) * cpuPerCore),
    memory: spec[role]?.memory ?? '1Gi',
    templates: [pulling, defaults.jobDefaults[role]?.template ?? {}, own[role]?.template ?? {}],
  });

  return {
    image: defaults.image,
    queue: 'default',
    backoffLimit: 0,
    startDeadlineSeconds: 300,
    ...spec,
    driver: podSettings('driver', 0.25),
    executor: podSettings('executor', 1),
    minExecutors: dynamicAllocation ? (dynamicAllocation.minExecutors ?? 1) : instances,
    maxExecutors: dynamicAllocation?.maxExecutors ?? instances,
  };
}
