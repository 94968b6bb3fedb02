// Scratch folders with a user's files in them, and real processes that run those.
import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

export const ROOT = join(__dirname, '../..');
export const PACKAGES = join(ROOT, 'node_modules');
export const HARNESS = join(__dirname, 'fixtures/task-thread.cjs');

const folders: string[] = [];
afterAll(() => folders.forEach((folder) => rmSync(folder, { recursive: true, force: true })));

/** `packages` are installed from this repository's own. */
export function createProject(files: Record<string, string>, { packages = [] as string[] } = {}): string {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'chert-closure-')));
  folders.push(folder);
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  for (const name of packages) {
    mkdirSync(join(folder, 'node_modules'), { recursive: true });
    symlinkSync(name === 'chert' ? ROOT : join(PACKAGES, name), join(folder, 'node_modules', name));
  }
  return folder;
}

export function runNode(
  cwd: string,
  args: string[],
  env = {},
): Promise<{ code: number; stdout: string; stderr: string }> {
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('JEST_'));
  const options = { cwd, env: { ...Object.fromEntries(inherited), ...env }, timeout: 100_000 };
  return new Promise((resolve) => {
    execFile(process.execPath, args, options, (error, stdout, stderr) =>
      resolve({ code: error ? Number(error.code ?? -1) : 0, stdout, stderr }),
    );
  });
}

/** Node's arguments to run a job as the command line does. */
export function submit(...args: string[]): string[] {
  return [join(__dirname, 'fixtures/submit.cjs'), ...args];
}
