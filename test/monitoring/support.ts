// Starts the programs that serve a UI, and asks them for things.
import { join } from 'node:path';
import { CLI, eventually, start } from '../support/processes';

export const TROUBLED = join(__dirname, 'fixtures/troubled.ts');

const children = [];
afterAll(() => Promise.all(children.map(({ child, ended }) => (child.kill(), ended))));

/** Runs a command that prints an address and stays, and gives that address. */
export async function serving(args) {
  const started = start(process.execPath, [CLI, ...args]);
  children.push(started);
  const url = eventually(() => started.child.exitCode !== null || /^http\S+/m.exec(started.output.stdout)?.[0]);
  if ((await url) === true) throw new Error(started.output.stderr);
  return url;
}

export const api = async (url, path) => (await fetch(`${url}/api/v1/${path}`)).json();
