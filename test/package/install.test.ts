// Installs the package elsewhere, as the README says to, and uses it there.
import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, run } from '../support/processes';
import { folderWith } from '../support/scratch';

const BODY = `
  const sc = new Context({ master: process.argv[2] });
  const factor = 10;
  sc.range(4).map((n) => [n % 2, n * factor]).reduceByKey((a, b) => a + b).collect().then((sums) => console.log(sums.join(' ')));`;
const ESM = `import { Context } from 'chert';${BODY}`;
const FILES = {
  'package.json': '{ "private": true }',
  'job.mjs': ESM,
  'job.cjs': `const { Context } = require('chert');${BODY}`,
  'job.mts': ESM,
  'typed.mts': `import { Context } from 'chert'; export const n: number[] = await new Context().range(1).collect();`,
  'typed.cts': `import chert = require('chert');\n// @ts-expect-error a number is no path\nnew chert.Context().textFile(1);`,
};

async function succeed(cwd, command, ...args) {
  // npm tells its scripts where its own project is, which would redirect the npm that is run here.
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => name !== 'npm_config_local_prefix'));
  const result = await run(command, args, { cwd, env });
  if (result.code !== 0) throw new Error(`${command} ${args.join(' ')}\n${result.stdout}${result.stderr}`);
  return result.stdout;
}

async function packedFile() {
  const folder = folderWith();
  // It is built already, and other tests are running from dist/.
  const copy = folderWith();
  for (const name of ['dist', 'proto', 'README.md', 'package.json'])
    cpSync(join(ROOT, name), join(copy, name), { recursive: true });
  await succeed(copy, 'npm', 'pkg', 'delete', 'scripts.prepare');
  return join(folder, (await succeed(copy, 'npm', 'pack', '--silent', '--pack-destination', folder)).trim());
}

async function gitUrl() {
  const repository = folderWith();
  const files = (await succeed(ROOT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard')).split(
    '\0',
  );
  for (const file of files) if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(repository, file));
  const git = (...args) =>
    succeed(repository, 'git', '-c', 'user.name=test', '-c', 'user.email=test@example.invalid', ...args);
  await git('init');
  await git('add', '.');
  await git('commit', '-m', 'Copy');
  return `git+file://${repository}`;
}

test.each([
  ['a packed file', packedFile],
  ['a git URL', gitUrl],
])(
  'installed from %s, it runs from ES modules, CommonJS and chert submit, with types',
  async (_, source) => {
    const project = folderWith(FILES);
    await succeed(project, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', await source());
    const sums = '0,20 1,40\n';
    expect(await succeed(project, 'node', 'job.mjs', 'local[2]')).toBe(sums);
    expect(await succeed(project, 'node', 'job.cjs', 'local-cluster[2,1,256]')).toBe(sums);
    expect(await succeed(project, 'node_modules/.bin/chert', 'submit', 'job.mts', 'local')).toBe(sums);
    const tsc = [join(ROOT, 'node_modules/typescript/bin/tsc'), '--noEmit', '--strict', '--module', 'nodenext'];
    expect(await succeed(project, 'node', ...tsc, 'typed.mts', 'typed.cts')).toBe('');
  },
  600_000,
);
