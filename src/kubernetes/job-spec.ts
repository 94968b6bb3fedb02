// What a user writes in a ChertJob. The CRD, the chart's values schema and the types all come from here.
import { z } from 'zod';
import { MAX_THREADS, MIN_EXECUTOR_MIB } from '../core/limits';
import { CPU_PATTERN, MAX_EXECUTORS } from '../core/settings/kubernetes';
import { MAX_BUNDLE_PARTS, MAX_INLINE_CHARACTERS } from './limits';

/** Validation rules that the API server runs. Each is a CEL expression and the message to show when it is false. */
export function rules(...pairs: [rule: string, message: string][]): Record<string, unknown> {
  return { 'x-kubernetes-validations': pairs.map(([rule, message]) => ({ rule, message })) };
}

const text = (maxLength: number): z.ZodString => z.string().min(1).max(maxLength);
const count = (min: number, max = 2 ** 31 - 1): z.ZodInt => z.int().min(min).max(max);
const words = z.record(z.string(), z.string());
const objects = z.array(z.looseObject({}));

const cpuQuantity = z.union([count(0), z.string().regex(CPU_PATTERN)]);
export const MEMORY_PATTERN = '^[0-9]+([.][0-9]+)?[MGT]i?$';

const template = z
  .strictObject({
    metadata: z.strictObject({ labels: words, annotations: words }).partial(),
    spec: z.looseObject({ containers: objects, initContainers: objects, volumes: objects }).partial(),
  })
  .partial()
  .describe("A pod template, merged in. A container without an image stands for Chert's own; others are sidecars.");

const pod = (role: string, cpuDefault: string) =>
  ({
    cores: count(1, MAX_THREADS).describe(`Cores of ${role}. Default: 1.`),
    cpuRequest: cpuQuantity.describe(`The CPU that the pod requests. Default: ${cpuDefault}.`),
    memory: text(20).meta({
      description: "The pod's memory request and limit. Default: 1Gi.",
      ...rules([
        `self.matches('${MEMORY_PATTERN}') && !quantity(self).isLessThan(quantity('${MIN_EXECUTOR_MIB}Mi'))`,
        `must be an amount such as 512Mi or 2Gi, and at least ${MIN_EXECUTOR_MIB}Mi`,
      ]),
    }),
    template,
  }) as const;

const main = z
  .strictObject({
    inline: text(MAX_INLINE_CHARACTERS).describe('The source of the job, in TypeScript or JavaScript.'),
    configMap: z
      .strictObject({
        name: text(249).describe("A ConfigMap in the job's namespace. Its keys are files that may import each other."),
        key: text(253).optional().describe('The file to run. It may be left out if there is only one.'),
        parts: count(1, MAX_BUNDLE_PARTS)
          .optional()
          .describe('Set by `chert submit`: the job is a bundle, cut into this many ConfigMaps named NAME-0, NAME-1…'),
      })
      .describe('The job is in a ConfigMap.'),
    path: text(4096).describe('A file in the image, absolute or relative to its working directory.'),
    url: text(4096).meta({
      description: 'One file, which the driver downloads.',
      ...rules(["self.matches('^https?://.')", 'must start with https:// or http://']),
    }),
  })
  .partial()
  .meta({
    description: 'Where the code of the job is.',
    ...rules([
      '[has(self.inline), has(self.configMap), has(self.path), has(self.url)].exists_one(given, given)',
      'must have exactly one of inline, configMap, path and url',
    ]),
  });

/** The fields for which the chart can give defaults. */
export const defaultableSpec = z
  .strictObject({
    conf: z
      .record(z.string(), z.string().max(4096))
      .meta({ description: 'Settings, named chert.*.', maxProperties: 256 }),
    image: text(512).describe("The image of driver and executors. Default: the operator's own."),
    driver: z.strictObject(pod('the driver', '250m a core')).partial().describe('The driver pod.'),
    executor: z
      .strictObject({
        instances: count(1, MAX_EXECUTORS).describe('How many executors to run. Default: 2.'),
        ...pod('each executor, which runs as many tasks at once', 'cores'),
      })
      .partial()
      .describe('The executor pods.'),
    queue: text(63).describe('One of the queues in the values of the chart. Default: default.'),
    backoffLimit: count(0, 100).describe('How many times a failed or lost driver is run again. Default: 0.'),
    startDeadlineSeconds: count(1).describe('How long an admitted job may stay Pending. Default: 300.'),
    activeDeadlineSeconds: count(1).describe('How long the job may take from its admission, retries included.'),
    ttlSecondsAfterFinished: count(0).describe('How long after it finishes the job is deleted.'),
  })
  .partial();

const FIXED = ['deployMode', 'main', 'args', 'conf', 'image', 'driver', 'executor', 'dynamicAllocation', 'queue'];

export const jobSpec = z
  .strictObject({
    main,
    args: z.array(z.string().max(32_768)).max(1024).describe('What the job finds at process.argv.slice(2).'),
    ...defaultableSpec.shape,
    dynamicAllocation: z
      .strictObject({
        minExecutors: count(0, MAX_EXECUTORS).optional().describe('The fewest executors to keep. Default: 1.'),
        maxExecutors: count(1, MAX_EXECUTORS).describe('The most executors to run.'),
      })
      .meta({
        description: 'Lets the number of executors follow the work, in place of executor.instances.',
        ...rules([
          '!has(self.minExecutors) || self.minExecutors <= self.maxExecutors',
          'minExecutors must not be more than maxExecutors',
        ]),
      }),
    suspend: z.boolean().describe("Frees the job's pods. Once it is unset, the job queues again and starts over."),
    deployMode: z
      .enum(['cluster', 'client'])
      .describe('Set by `chert submit`: with client, the driver runs outside the cluster and its pod is a relay.'),
  })
  .partial()
  .meta(
    rules(
      [
        "has(self.main) != (has(self.deployMode) && self.deployMode == 'client')",
        'main is required, except with deployMode client, which takes none',
      ],
      ...FIXED.map((field): [string, string] => [
        `has(self.${field}) ? has(oldSelf.${field}) && self.${field} == oldSelf.${field} : !has(oldSelf.${field})`,
        `${field} can't be changed; delete the job and create it again`,
      ]),
    ),
  );

export type JobSpec = z.infer<typeof jobSpec>;
export type JobDefaults = z.infer<typeof defaultableSpec>;
export type PodTemplate = z.infer<typeof template>;
