// Turns the settings for a job's resources and scheduling into the fields of a ChertJob.
import { readFileSync } from 'node:fs';
import { parse } from 'yaml';
import { ChertError, messageOf } from '../core/errors';
import type { Settings } from '../core/settings/settings';
import type { JobSpec, PodTemplate } from './job-spec';
import type { Role } from './pod-contract';
import { formatMemory } from './quantity';

/** Leaves out what is not set, so that the chart's defaults apply. */
export function specFromSettings(settings: Settings): JobSpec {
  const { instances, dynamicAllocation } = countExecutors(settings);
  const pod = (role: Role): JobSpec['driver'] => {
    const memory = settings[`${role}.memory`];
    return {
      cores: settings[`${role}.cores`],
      cpuRequest: settings[`kubernetes.${role}.request.cores`],
      memory: memory === undefined ? undefined : formatMemory(memory),
      template: readTemplate(settings[`kubernetes.${role}.podTemplateFile`]),
    };
  };
  const executor = { instances, ...pod('executor') };
  // A limit on total cores can be enforced only if the cores of each executor are fixed.
  if (settings['cores.max'] !== undefined) executor.cores ??= 1;
  return {
    image: settings['kubernetes.container.image'],
    queue: settings['kubernetes.queue'],
    driver: unlessEmpty(pod('driver')),
    executor: unlessEmpty(executor),
    dynamicAllocation,
  };
}

function countExecutors(settings: Settings): { instances?: number } & Pick<JobSpec, 'dynamicAllocation'> {
  const fitting = Math.floor((settings['cores.max'] ?? Infinity) / (settings['executor.cores'] ?? 1));
  if (fitting === 0)
    throw new ChertError('BAD_SETTING', '--total-executor-cores is less than the cores of one executor. Raise it.');

  const dynamic = settings['dynamicAllocation.enabled'] === 'true';
  const most = Math.min(
    fitting,
    settings[dynamic ? 'dynamicAllocation.maxExecutors' : 'executor.instances'] ?? Infinity,
  );
  if (!dynamic) return { instances: most === Infinity ? undefined : most };
  if (most === Infinity) {
    throw new ChertError(
      'BAD_SETTING',
      'Dynamic allocation needs a ceiling. Set chert.dynamicAllocation.maxExecutors.',
    );
  }
  return { dynamicAllocation: { minExecutors: settings['dynamicAllocation.minExecutors'], maxExecutors: most } };
}

/** As in Spark, the file may be a whole Pod. */
function readTemplate(file: string | undefined): PodTemplate | undefined {
  if (file === undefined) return undefined;
  try {
    const { metadata, spec } = (parse(readFileSync(file, 'utf8')) ?? {}) as PodTemplate;
    if (!metadata && !spec) throw new Error('it has neither metadata nor spec');
    return { metadata: unlessEmpty({ labels: metadata?.labels, annotations: metadata?.annotations }), spec };
  } catch (cause) {
    throw new ChertError('BAD_SETTING', `The pod template ${file} can't be used: ${messageOf(cause)}`, { cause });
  }
}

function unlessEmpty<T extends object>(fields: T | undefined): T | undefined {
  return Object.values(fields ?? {}).some((value) => value !== undefined) ? fields : undefined;
}
