// What a driver pod runs: it asks for executors, waits for the operator's permission to start, and then runs the job.
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type DriverLaunch, ENV, TERMINATION_LOG } from '../../../kubernetes/pod-contract';
import { OperatorClient } from '../../../rpc/operator-client';
import { runRelay } from './relay';
import { supervise, TERMINATED } from './supervisor';

export async function runDriverPod(launch: DriverLaunch, stop: AbortSignal): Promise<void> {
  const stopped = stop.aborted ? Promise.resolve() : once(stop, 'abort');
  const keepAlive = setInterval(() => {}, 2 ** 30);
  await Promise.race([stopped, awaitPermission(launch).then(() => (launch.main ? undefined : runRelay(launch)))]);
  if (stop.aborted) process.exit(TERMINATED);
  clearInterval(keepAlive);

  const { code, stderrTail } = await supervise([join(__dirname, 'main.js'), 'job'], stop);
  // The file must not be empty, or the kubelet would use the end of the log instead, with whatever the job printed.
  if (code !== 0) writeFileSync(TERMINATION_LOG, `${stderrTail}\n`);
  process.stderr.write('', () => process.exit(code));
}

/**
 * Waits until the operator allows this pod to run the job. The operator allows one pod per attempt, and records its UID
 * before telling the pod. It therefore always knows whether the job's code may have run, whatever happens to pods and
 * leaders.
 */
async function awaitPermission({ operator: access, executors }: DriverLaunch): Promise<void> {
  const operator = new OperatorClient(access);
  void operator.tell({ executors: Math.max(executors.min, 1), tasksDone: 0, tasksTotal: 0, discarded: [] });
  await new Promise<void>((resolve) =>
    operator.watch(({ driverUid }) => driverUid === process.env[ENV.podUid] && resolve()),
  );
  operator.close();
}
