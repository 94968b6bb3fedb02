// The operator's configuration, which the chart writes into a ConfigMap.
import { readFileSync } from 'node:fs';
import { z } from 'zod';
import { ChertError } from '../core/errors';
import { LOG_LEVELS } from '../core/log';
import { CPU_PATTERN } from '../core/settings/kubernetes';
import { defaultableSpec, MEMORY_PATTERN } from '../kubernetes/job-spec';

const queue = z
  .strictObject({
    cpu: z.union([z.number().min(0), z.string().regex(CPU_PATTERN)]),
    memory: z.string().regex(new RegExp(MEMORY_PATTERN)),
  })
  .partial();

/** The part of the configuration that comes straight from the chart's values. */
export const policy = z.strictObject({
  queues: z.record(z.string(), queue).describe('Queues by name, with the most that their jobs may request together.'),
  jobDefaults: defaultableSpec.describe('Defaults for the spec of every ChertJob.'),
  leaseSeconds: z.int().min(2).max(3600).describe('How long a standby waits for a leader that has gone silent.'),
  yieldAfterSeconds: z
    .int()
    .min(1)
    .describe('How long drivers may hold the room that executors need before the later ones give way.'),
  logLevel: z.enum(LOG_LEVELS).describe("The least severe lines of the operator's log."),
});

const port = z.int().min(0).max(65_535);

const operatorConfig = policy.extend({
  /** The namespace of the operator's Service, Secret and Lease. */
  namespace: z.string(),
  /** The name of both the Service and the Secret. */
  name: z.string(),
  leaseName: z.string(),
  /** The namespaces in which jobs may run. */
  watch: z.union([z.literal('all'), z.array(z.string()).min(1)]),
  image: z.string(),
  imagePullPolicy: z.string(),
  imagePullSecrets: z.array(z.strictObject({ name: z.string() })),
  ports: z.strictObject({ grpc: port, http: port }),
});

export type OperatorConfig = z.infer<typeof operatorConfig>;
export type QueueLimits = z.infer<typeof queue>;

export function readConfig(file: string): OperatorConfig {
  const parsed = operatorConfig.safeParse(JSON.parse(readFileSync(file, 'utf8')));
  if (parsed.success) return parsed.data;
  throw new ChertError(
    'BAD_SETTING',
    `${file} is wrong; correct the chart's values.\n${z.prettifyError(parsed.error)}`,
  );
}
