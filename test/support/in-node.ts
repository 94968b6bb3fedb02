// Runs a few statements in a plain Node process, for what can't be seen inside Jest, which replaces Node's loader.
import { join } from 'node:path';
import { ROOT, run } from './processes';
import { folderWith } from './scratch';

/**
 * Gives what `body` returns, through JSON. Any warning fails the test. In `body`, `chert(path)` loads a built file and
 * `installed(name)` a package. `files` are written beside it.
 */
export async function inNode(body, files = {}) {
  const main = `const installed = require('node:module').createRequire(${JSON.stringify(join(ROOT, 'package.json'))});
    const chert = (path) => installed('./dist/' + path);
    const { once } = require('node:events');
    (async () => { ${body} })().then((answer) => process.stdout.write(JSON.stringify(answer), () => process.exit()));`;
  const cwd = folderWith({ 'main.cjs': main, ...files });
  const { code, stdout, stderr } = await run(process.execPath, ['--pending-deprecation', 'main.cjs'], { cwd });
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  return JSON.parse(stdout);
}
