// What an executor pod runs.
import { serveExecutor } from '../../../executor/server';
import { ENV, EXECUTOR_PORT, executorId, type ExecutorLaunch } from '../../../kubernetes/pod-contract';
import { createScratchFolder } from '../../../storage/scratch';
import { TERMINATED } from './supervisor';

export async function runExecutorPod(
  { conf, credentials, cores, memoryBytes }: ExecutorLaunch,
  host: string,
  stop: AbortSignal,
): Promise<never> {
  const id = executorId(process.env[ENV.slot] ?? '', process.env[ENV.podUid] ?? '');
  const folder = createScratchFolder(conf['chert.local.dir'] ?? conf['spark.local.dir']);
  await serveExecutor({ credentials, cores, memoryBytes, id, folder, host, port: EXECUTOR_PORT, waitsForever: true });
  // From here on, the executor handles SIGTERM itself by asking to be decommissioned.
  if (stop.aborted) process.exit(TERMINATED);
  return new Promise(() => undefined);
}
