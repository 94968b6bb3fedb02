// The schema against which Helm checks the chart's values.
import { z } from 'zod';
import { policy } from '../../src/operator/config';

const words = z.record(z.string(), z.string());

const values = policy.extend({
  image: z.strictObject({
    repository: z.string().min(1),
    // `--set image.tag=7` gives a number.
    tag: z.union([z.string().min(1), z.int()]),
    pullPolicy: z.enum(['Always', 'IfNotPresent', 'Never']),
  }),
  imagePullSecrets: z.array(z.strictObject({ name: z.string() })),
  replicaCount: z.int().min(0),
  namespaces: z.array(z.string().regex(/^[a-z0-9]([-a-z0-9]*[a-z0-9])?$/)).meta({ uniqueItems: true }),
  allNamespaces: z.boolean(),
  crd: z.strictObject({ install: z.boolean() }),
  podMonitor: z.strictObject({ enabled: z.boolean(), port: z.int().min(1024).max(65_535), labels: words }),
  dashboard: z.strictObject({ enabled: z.boolean(), labels: words }),
  history: z.strictObject({
    dir: z.string().regex(/^$|^(s3a?|hdfs|s?webhdfs):\/\//),
    conf: words,
    envFrom: z.array(z.looseObject({})),
    resources: z.looseObject({}),
  }),
  resources: z.looseObject({}),
  podAnnotations: words,
  priorityClassName: z.string(),
  nodeSelector: words,
  tolerations: z.array(z.looseObject({})),
  affinity: z.looseObject({}),
  // Helm adds this when the chart is a dependency of another.
  global: z.looseObject({}).optional(),
});

export function valuesSchema(): object {
  return z.toJSONSchema(values, {
    target: 'draft-7',
    override: ({ jsonSchema }) => void delete jsonSchema['x-kubernetes-validations'],
  });
}
