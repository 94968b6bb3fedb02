// The CustomResourceDefinition of ChertJob, from the schemas in src/kubernetes/.
import { z } from 'zod';
import { jobSpec, rules } from '../../src/kubernetes/job-spec';
import { jobStatus } from '../../src/kubernetes/job-status';
import { MAX_NAME_LENGTH } from '../../src/kubernetes/limits';
import { JOB_TYPE } from '../../src/kubernetes/resources';

type Schema = Record<string, unknown>;

/** Rewrites one node into the narrower dialect of OpenAPI that Kubernetes calls structural. */
function makeStructural(node: Schema): void {
  const extra = node.additionalProperties as Schema | boolean | undefined;
  if (extra === false || (extra && Object.keys(extra).length === 0)) {
    delete node.additionalProperties;
    if (extra) node['x-kubernetes-preserve-unknown-fields'] = true;
  }
  if (node.properties && Object.keys(node.properties).length === 0) delete node.properties;
  // The only unions are quantities.
  if (node.anyOf) {
    const [number, text] = node.anyOf as Schema[];
    const anyOf = [{ type: 'integer' }, { type: 'string' }];
    Object.assign(node, { anyOf, minimum: number.minimum, pattern: text.pattern, 'x-kubernetes-int-or-string': true });
  }
}

function structural(schema: z.ZodType): unknown {
  return JSON.parse(JSON.stringify(z.toJSONSchema(schema, { target: 'openapi-3.0' })), (_, node: unknown) => {
    if (typeof node === 'object' && node !== null) makeStructural(node as Schema);
    return node;
  });
}

export function customResourceDefinition(): object {
  const [group, version] = JOB_TYPE.apiVersion.split('/');
  const column = (name: string, type: string, jsonPath: string, priority?: number): object => ({
    name,
    type,
    jsonPath,
    priority,
  });
  const openAPIV3Schema = {
    description: 'A job that Chert runs on a driver pod and executor pods.',
    type: 'object',
    required: ['spec'],
    properties: { metadata: { type: 'object' }, spec: structural(jobSpec), status: structural(jobStatus) },
    ...rules([
      `size(self.metadata.name) <= ${MAX_NAME_LENGTH}`,
      `the name must have at most ${MAX_NAME_LENGTH} characters, because it is a label of the job's pods`,
    ]),
  };
  return {
    apiVersion: 'apiextensions.k8s.io/v1',
    kind: 'CustomResourceDefinition',
    // Removing the CRD would remove every job with it.
    metadata: { name: `chertjobs.${group}`, annotations: { 'helm.sh/resource-policy': 'keep' } },
    spec: {
      group,
      scope: 'Namespaced',
      names: { kind: JOB_TYPE.kind, plural: 'chertjobs', singular: 'chertjob' },
      versions: [
        {
          name: version,
          served: true,
          storage: true,
          subresources: { status: {} },
          additionalPrinterColumns: [
            column('Phase', 'string', '.status.phase'),
            column('Executors', 'integer', '.status.executors'),
            column('Progress', 'string', '.status.progress'),
            column('Age', 'date', '.metadata.creationTimestamp'),
            column('Reason', 'string', '.status.reason', 1),
            column('Driver', 'string', '.status.driverPod', 1),
          ],
          schema: { openAPIV3Schema },
        },
      ],
    },
  };
}
