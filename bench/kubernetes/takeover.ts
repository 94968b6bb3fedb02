// From a signal to the leader until a standby has started a new job's driver.
import { setTimeout as sleep } from 'node:timers/promises';
import { pathOf } from '../../src/kubernetes/resources';
import { eventually, type Running } from '../../test/kubernetes/support/cluster';
import { localOperators, sidelineReplicas } from '../../test/kubernetes/support/local-operator';
import { type Figure, seconds, type Setting, trivialJob, UNSCHEDULED } from './setting';

/** The chart's default. */
const LEASE_SECONDS = 15;

export async function measureTakeover({ release, api }: Setting): Promise<Figure[]> {
  const [namespace] = release.namespaces;
  await sidelineReplicas(release);
  const startOperator = await localOperators(release, LEASE_SECONDS);
  let leader = startOperator(process.env);
  await eventually(
    () => leader.output.stderr.match(/This replica leads/) ?? Promise.reject(new Error(leader.output.stderr)),
  );

  const handOver = async (signal: NodeJS.Signals, old: Running): Promise<number> => {
    leader = startOperator(process.env);
    await sleep(4000);
    const job = namespace.job(`after-${signal.toLowerCase()}`);
    return seconds(async () => {
      old.process.kill(signal);
      await old.done;
      await api.request('POST', pathOf('chertjobs', namespace.name), { body: trivialJob(job.name, UNSCHEDULED) });
      while ((await job.pods()).length === 0) await sleep(20);
    });
  };

  try {
    const figures: Figure[] = [];
    for (const [signal, limit] of [
      ['SIGTERM', 2],
      ['SIGKILL', LEASE_SECONDS + 2],
    ] as const) {
      const taken = await handOver(signal, leader);
      figures.push({
        what: `A standby acts after ${signal}`,
        measured: `${taken.toFixed(1)} s`,
        target: `within ${limit} s`,
        met: taken <= limit,
      });
    }
    return figures;
  } finally {
    leader.process.kill();
  }
}
