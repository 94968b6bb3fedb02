#!/usr/bin/env node
// `chert-pod ROLE`: the command of every pod. Each role loads only its own code, because loading is much of a job's
// start-up time.
import { ChertError } from '../../../core/errors';
import { ENV, readLaunch } from '../../../kubernetes/pod-contract';
import { exitWith } from '../../report-error';

/** The first process of a container gets no default handling of signals, so each role has to ask for it. */
function onTermination(): AbortSignal {
  const termination = new AbortController();
  for (const signal of ['SIGTERM', 'SIGINT']) process.once(signal, () => termination.abort());
  return termination.signal;
}

function required<T>(given: T | undefined): T {
  if (given) return given;
  throw new ChertError(
    'BAD_ARGUMENT',
    'chert-pod runs only in the pods that the chart and the operator make. Use `chert`.',
  );
}

/**
 * In a pod, listens on every address, so that port-forwards, which arrive on loopback, also get through. Outside a pod,
 * listens only on loopback.
 */
function listeningHost(): string {
  const podIp = process.env[ENV.podIp];
  if (podIp === undefined) return '127.0.0.1';
  return podIp.includes(':') ? '::' : '0.0.0.0';
}

async function main([role, configFile]: string[]): Promise<void> {
  if (role === 'job') return (await import('./job.js')).runJobInPod(required(readLaunch('driver')));
  const stop = onTermination();
  if (role === 'driver') return (await import('./driver.js')).runDriverPod(required(readLaunch(role)), stop);
  if (role === 'executor')
    return (await import('./executor.js')).runExecutorPod(required(readLaunch(role)), listeningHost(), stop);

  const file = required(role === 'operator' ? configFile : undefined);
  const { runOperator } = await import('../../../operator/operator.js');
  await runOperator(file, listeningHost(), stop);
  process.exit(0);
}

main(process.argv.slice(2)).catch(exitWith);
