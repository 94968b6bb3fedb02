// The Kubernetes objects that Chert uses, in their JSON form, and the API path of each kind.
import type * as Client from '@kubernetes/client-node';

/** The client library's models, with each `Date` replaced by the string that JSON carries. */
type Wire<T> = T extends Date ? string : T extends object ? { [K in keyof T]: Wire<T[K]> } : T;

export type Metadata = Wire<Client.V1ObjectMeta>;

/** An object that the API server has stored. */
export interface Stored {
  metadata: Metadata & {
    name: string;
    namespace: string;
    uid: string;
    resourceVersion: string;
    creationTimestamp: string;
  };
}

export type PodDraft = Wire<Client.V1Pod>;
export type Pod = PodDraft & Stored;
export type PodSpec = Wire<Client.V1PodSpec>;
export type Container = Wire<Client.V1Container>;
export type ContainerStatus = Wire<Client.V1ContainerStatus>;
export type Volume = Wire<Client.V1Volume>;
export type ConfigMap = Wire<Client.V1ConfigMap>;
export type Secret = Wire<Client.V1Secret>;
export type Service = Wire<Client.V1Service> & Stored;
export type Lease = Wire<Client.V1Lease>;
export type Event = Wire<Client.CoreV1Event>;
export type OwnerReference = Client.V1OwnerReference;

export interface List<T> {
  metadata: { resourceVersion: string; continue?: string };
  items: T[];
}

export const JOB_TYPE = { apiVersion: 'chert.dev/v1', kind: 'ChertJob' } as const;

const GROUPS = {
  chertjobs: `/apis/${JOB_TYPE.apiVersion}`,
  configmaps: '/api/v1',
  events: '/api/v1',
  leases: '/apis/coordination.k8s.io/v1',
  pods: '/api/v1',
  secrets: '/api/v1',
  services: '/api/v1',
};
export type Resource = keyof typeof GROUPS;

/** The path of a collection, or of the object or subresource that `rest` names. Omit `namespace` for all namespaces. */
export function pathOf(resource: Resource, namespace: string | undefined, ...rest: string[]): string {
  const scope = namespace === undefined ? [] : ['namespaces', namespace];
  return [GROUPS[resource], ...[...scope, resource, ...rest].map(encodeURIComponent)].join('/');
}

/** Names an object among those of its kind. */
export function keyOf({ namespace, name }: { namespace?: string; name?: string }): string {
  return `${namespace}/${name}`;
}

/** Makes the garbage collector remove an object along with `job`. */
export function ownedBy({ metadata: { name, uid } }: Stored): OwnerReference[] {
  return [{ ...JOB_TYPE, name, uid, controller: true }];
}
