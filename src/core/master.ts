// Reads a master string, which says where tasks run.
import { availableParallelism } from 'node:os';
import { ChertError } from './errors';
import { MAX_THREADS, MIN_EXECUTOR_MIB } from './limits';
import { MIB } from './settings/values';

export type Master =
  /** Without a `server`, Chert uses the cluster of the current kubeconfig context. */
  | { readonly kind: 'k8s'; readonly server?: string }
  | { readonly kind: 'local'; readonly threads: number }
  | {
      readonly kind: 'local-cluster';
      readonly executors: number;
      readonly cores: number;
      readonly memoryBytes: number;
    };

const FORMS = 'Use local, local[N], local[*], local-cluster[EXECUTORS,CORES,MB], k8s or k8s://URL.';

export function parseMaster(text: string): Master {
  const refuse = (why: string): never => {
    throw new ChertError('BAD_SETTING', `The master ${JSON.stringify(text)} ${why}`);
  };
  const checkThreads = (threads: number): number =>
    threads >= 1 && threads <= MAX_THREADS
      ? threads
      : refuse(`asks for ${threads} task threads. Ask for 1 to ${MAX_THREADS}.`);

  if (text === 'k8s') return { kind: 'k8s' };
  if (/^k8s:\/\/./.test(text)) return { kind: 'k8s', server: text.slice('k8s://'.length) };
  if (text === 'local') return { kind: 'local', threads: 1 };
  if (text === 'local[*]') return { kind: 'local', threads: Math.min(availableParallelism(), MAX_THREADS) };
  const local = /^local\[\s*(\d+)\s*\]$/.exec(text);
  if (local) return { kind: 'local', threads: checkThreads(Number(local[1])) };

  const cluster = /^local-cluster\[\s*(\d+)\s*,\s*(\d+)\s*,\s*(\d+)\s*\]$/.exec(text);
  if (cluster) {
    const [executors, cores, mib] = cluster.slice(1).map(Number);
    checkThreads(executors * cores);
    if (mib < MIN_EXECUTOR_MIB) refuse(`gives an executor ${mib} MB. Give it at least ${MIN_EXECUTOR_MIB}.`);
    return { kind: 'local-cluster', executors, cores, memoryBytes: mib * MIB };
  }
  if (/^(yarn|spark:\/\/|mesos:\/\/)/.test(text))
    refuse(`names a cluster manager that Chert does not use. Its clusters are Kubernetes: use --master k8s.`);
  return refuse(`is not one that Chert knows. ${FORMS}`);
}
