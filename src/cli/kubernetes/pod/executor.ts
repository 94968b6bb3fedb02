// What an executor pod runs.
import { once } from 'node:events';
import { serveExecutor } from '../../../executor/server';
import { ENV, EXECUTOR_PORT, executorId, type ExecutorLaunch } from '../../../kubernetes/pod-contract';
import { createScratchFolder } from '../../../storage/scratch';
import { TERMINATED } from './supervisor';

export async function runExecutorPod(
  { conf, ...launch }: ExecutorLaunch,
  host: string,
  stop: AbortSignal,
): Promise<never> {
  const id = executorId(process.env[ENV.slot] ?? '', process.env[ENV.podUid] ?? '');
  const folder = createScratchFolder(conf['chert.local.dir'] ?? conf['spark.local.dir']);
  await serveExecutor({ ...launch, id, folder, host, port: EXECUTOR_PORT, waitsForever: true });
  if (!stop.aborted) await once(stop, 'abort');
  process.exit(TERMINATED);
}
