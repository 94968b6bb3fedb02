// Runs `chert` as a CI system would: under an account with one of the chart's roles, in a project of its own.
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { kubectl, ROOT, type Running, start, withKubeconfig } from './cluster';
import type { Namespace } from './namespace';
import type { Release } from './release';

export async function accountWith(
  release: Release,
  namespace: Namespace,
  name: string,
  roles: string[],
): Promise<NodeJS.ProcessEnv> {
  await namespace.kubectl(['create', 'serviceaccount', name]);
  for (const role of roles) {
    await namespace.kubectl([
      'create',
      'rolebinding',
      `${name}-${role}`,
      `--role=${role}`,
      `--serviceaccount=${namespace.name}:${name}`,
    ]);
  }
  const token = (await namespace.kubectl(['create', 'token', name])).trim();
  const { clusters } = JSON.parse(await kubectl(['config', 'view', '--minify', '--flatten', '--output=json']));
  return withKubeconfig(release.folder, clusters[0].cluster, { token }, namespace.name);
}

export function writeFiles(folder: string, files: Record<string, string | Buffer>): void {
  for (const [name, contents] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), contents);
  }
}

export function chert(cwd: string, env: NodeJS.ProcessEnv, args: string[]): Running {
  return start(process.execPath, [join(ROOT, 'dist/cli/main.js'), ...args], { cwd, env });
}
