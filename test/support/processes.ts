// Runs the built command, and other programs, as a user would.
import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { folderWith } from './scratch';

export const ROOT = join(__dirname, '../..');
export const CLI = join(ROOT, 'dist/cli/main.js');
export const MASTERS = ['local[2]', 'local-cluster[2,1,512]'];

export function start(command, args, options = {}) {
  const child = spawn(command, args, { stdio: ['ignore', 'pipe', 'pipe'], ...options });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  const ended = new Promise((resolve, reject) => {
    child.on('error', reject).on('close', (code, signal) => resolve({ ...output, code, signal }));
  });
  return { child, output, ended };
}

export const run = (command, args, options) => start(command, args, options).ended;
export const chert = (args, options) => run(process.execPath, [CLI, ...args], options);

/** Starts `source` as job.ts, in a folder of its own where Chert is not installed. */
export function startJob(source, flags = [], args = [], files = {}) {
  const cwd = folderWith({ 'job.ts': source, ...files });
  return { cwd, ...start(process.execPath, [CLI, 'submit', ...flags, 'job.ts', ...args], { cwd }) };
}

export const submit = (...args) => startJob(...args).ended;

/** Resolves with the first truthy value. The test's own timeout bounds the wait. */
export async function eventually(probe) {
  for (;;) {
    const value = await probe();
    if (value) return value;
    await sleep(20);
  }
}

export function isAlive(pid) {
  try {
    process.kill(pid, 0);
    // An orphan that has exited stays a zombie until something reaps it.
    return process.platform !== 'linux' || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}
