// Reaches the cluster under test, and waits for things to happen in it.
import { type ChildProcess, spawn, type SpawnOptions } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { Agent } from 'node:http';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ApiClient } from '../../../src/kubernetes/api-client';

export const ROOT = join(__dirname, '../../..');
/** Built from the Dockerfile, and known to the cluster's nodes. */
export const IMAGE = process.env.CHERT_IMAGE ?? 'localhost/chert:test';
/** Likewise, from fixtures/extended-image. */
export const EXTENDED_IMAGE = process.env.CHERT_EXTENDED_IMAGE ?? 'localhost/chert-extended:test';

/** What a container of a test's own needs to be let into its namespaces. */
export const RESTRICTED = {
  allowPrivilegeEscalation: false,
  capabilities: { drop: ['ALL'] },
  runAsNonRoot: true,
  seccompProfile: { type: 'RuntimeDefault' },
};

export const apiServer = (): string => process.env.CHERT_TEST_API ?? '';

export const api = new ApiClient({
  get server() {
    return apiServer();
  },
  authenticate: async () => ({ agent: new Agent() }),
});

export interface Result {
  code: number | null;
  stdout: string;
  stderr: string;
}

export interface Running {
  readonly process: ChildProcess;
  /** Grows while the process runs. */
  readonly output: Result;
  readonly done: Promise<Result>;
}

export function start(
  command: string,
  args: string[],
  { input, ...options }: SpawnOptions & { input?: string } = {},
): Running {
  const process = spawn(command, args, { cwd: ROOT, ...options });
  const output: Result = { code: null, stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr'] as const)
    process[stream]?.setEncoding('utf8').on('data', (text) => (output[stream] += text));
  process.stdin?.end(input);
  const done = new Promise<Result>((resolve, reject) => {
    process.on('error', reject).on('close', (code) => resolve(Object.assign(output, { code })));
  });
  return { process, output, done };
}

const tool =
  (command: string) =>
  async (args: string[], input?: string | object): Promise<string> => {
    const text = typeof input === 'object' ? JSON.stringify(input) : input;
    const { code, stdout, stderr } = await start(command, args, { input: text }).done;
    if (code !== 0) throw new Error(`${command} ${args.join(' ')}: ${stderr}`);
    return stdout;
  };

export const kubectl = tool('kubectl');
export const helm = tool('helm');

/** Gives the first result of `check` that doesn't throw. The limit only ends a test that would otherwise hang. */
export async function eventually<T>(check: () => T | Promise<T>, limitMs = 150_000): Promise<T> {
  for (const deadline = performance.now() + limitMs; ; await sleep(250)) {
    try {
      return await check();
    } catch (error) {
      if (performance.now() > deadline) throw error;
    }
  }
}

/** Writes a kubeconfig into `folder`, and gives an environment that uses it. */
export function withKubeconfig(folder: string, cluster: object, user: object, namespace: string): NodeJS.ProcessEnv {
  const file = join(folder, `kubeconfig-${randomUUID()}`);
  const config = {
    ...{ apiVersion: 'v1', kind: 'Config', 'current-context': 'test' },
    clusters: [{ name: 'test', cluster }],
    users: [{ name: 'test', user }],
    contexts: [{ name: 'test', context: { cluster: 'test', user: 'test', namespace } }],
  };
  writeFileSync(file, JSON.stringify(config), { mode: 0o600 });
  return { ...process.env, KUBECONFIG: file };
}
