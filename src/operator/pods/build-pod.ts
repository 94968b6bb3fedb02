// Builds the manifests of driver and executor pods.
import type { JobSpec, PodTemplate } from '../../kubernetes/job-spec';
import {
  CODE_FOLDER,
  ENV,
  EXECUTOR_PORT,
  LABELS,
  LAUNCH_FOLDER,
  type Role,
  SCRATCH_FOLDER,
} from '../../kubernetes/pod-contract';
import { parseResources, plus, type Resources } from '../../kubernetes/quantity';
import {
  type Container,
  ownedBy,
  type PodDraft,
  type PodSpec,
  type Stored,
  type Volume,
} from '../../kubernetes/resources';
import type { PodSettings, ResolvedSpec } from '../resolved-spec';
import { merge } from './merge';
import { driverName, executorName, secretName } from './names';

export interface Attempt {
  readonly job: Stored;
  readonly spec: ResolvedSpec;
  readonly number: number;
  readonly image: string;
}

/** Together with the pod's own security context, this meets the `restricted` Pod Security level. */
const RESTRICTED = { allowPrivilegeEscalation: false, capabilities: { drop: ['ALL'] } };

export function buildDriverPod(attempt: Attempt): PodDraft {
  const code = codeVolume(attempt.spec.main);
  const volumeMounts = [{ name: 'chert-code', mountPath: CODE_FOLDER, readOnly: true }];
  return buildPod(attempt, 'driver', {
    metadata: { name: driverName(attempt.job, attempt.number) },
    spec: code && { volumes: [code], containers: [{ name: 'driver', volumeMounts }] },
  });
}

export function buildExecutorPod(attempt: Attempt, slot: number): PodDraft {
  const env = [{ name: ENV.slot, value: String(slot) }];
  return buildPod(attempt, 'executor', {
    metadata: { name: executorName(attempt.job, attempt.number, slot), labels: { [LABELS.slot]: String(slot) } },
    spec: { containers: [{ name: 'executor', env, ports: [{ name: 'executor', containerPort: EXECUTOR_PORT }] }] },
  });
}

/** The resources that one pod counts against its queue, including sidecars. */
export function requestsOf(role: Role, settings: PodSettings): Resources {
  const { containers, initContainers = [] } = customizablePod(role, settings).spec;
  const lasting = [...containers, ...initContainers.filter(({ restartPolicy }) => restartPolicy === 'Always')];
  // Kubernetes uses the limit as the request if no request is set.
  const requests = lasting.map(({ resources }) => parseResources({ ...resources?.limits, ...resources?.requests }));
  return requests.reduce((sum, more) => plus(sum, more));
}

/** The part of the pod that templates may change. */
function customizablePod(role: Role, { cpuRequest, memory, templates }: PodSettings): PodDraft & { spec: PodSpec } {
  const spec: PodSpec = {
    automountServiceAccountToken: false,
    enableServiceLinks: false,
    securityContext: { runAsNonRoot: true, seccompProfile: { type: 'RuntimeDefault' } },
    volumes: [{ name: 'chert-scratch', emptyDir: {} }],
    containers: [
      {
        name: role,
        securityContext: { ...RESTRICTED, readOnlyRootFilesystem: true },
        terminationMessagePolicy: 'FallbackToLogsOnError',
        volumeMounts: [{ name: 'chert-scratch', mountPath: SCRATCH_FOLDER }],
      },
    ],
  };
  const metadata = { annotations: { 'kubectl.kubernetes.io/default-container': role } };
  const sized = { name: role, resources: { requests: { cpu: cpuRequest, memory }, limits: { memory } } };
  const layers = templates.map((template) => normalize(template, role));
  return merge({ metadata, spec }, ...layers, { spec: { containers: [sized] } });
}

/**
 * Gives the role's name to the template's container without an image, which stands for Chert's own. The other
 * containers get a restricted security context by default.
 */
function normalize(template: PodTemplate, role: Role): PodTemplate {
  const restrict = (container: object): Record<string, unknown> => merge({ securityContext: RESTRICTED }, container);
  const containers = template.spec?.containers?.map((container) =>
    container.image === undefined ? { ...container, name: role } : restrict(container),
  );
  return {
    ...template,
    spec: { ...template.spec, containers, initContainers: template.spec?.initContainers?.map(restrict) },
  };
}

function buildPod({ job, spec, number, image }: Attempt, role: Role, roleFields: PodDraft): PodDraft {
  const { name, namespace, uid } = job.metadata;
  const labels = { [LABELS.job]: name, [LABELS.jobUid]: uid, [LABELS.attempt]: String(number), [LABELS.role]: role };
  // The command and the variables contain no user input, because Kubernetes would expand `$(NAME)` in them.
  const container: Container = {
    name: role,
    command: ['chert-pod', role],
    env: [
      { name: ENV.podUid, valueFrom: { fieldRef: { fieldPath: 'metadata.uid' } } },
      { name: ENV.podIp, valueFrom: { fieldRef: { fieldPath: 'status.podIP' } } },
    ],
    volumeMounts: [{ name: 'chert-launch', mountPath: LAUNCH_FOLDER, readOnly: true }],
  };
  // An executor mounts only its own file, so it can't read the token with which the driver asks for executors.
  const items = [{ key: `${role}.json`, path: `${role}.json` }];
  const launch: Volume = { name: 'chert-launch', secret: { secretName: secretName(job, number), items } };

  return merge<PodDraft>(
    { apiVersion: 'v1', kind: 'Pod', spec: { containers: [{ name: role, image }] } },
    customizablePod(role, spec[role]),
    {
      metadata: { namespace, labels, ownerReferences: ownedBy(job) },
      spec: { restartPolicy: 'Never', containers: [container], volumes: [launch] },
    },
    roleFields,
  );
}

function codeVolume(main: JobSpec['main']): Volume | undefined {
  if (!main?.configMap) return undefined;
  const { name, parts } = main.configMap;
  const names = parts === undefined ? [name] : Array.from({ length: parts }, (_, index) => `${name}-${index}`);
  return { name: 'chert-code', projected: { sources: names.map((each) => ({ configMap: { name: each } })) } };
}
