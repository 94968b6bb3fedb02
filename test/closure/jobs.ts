// Whole jobs, with a Context, under each of the programs that can run one.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { createProject, PACKAGES, ROOT, runNode } from './project';

/** A package with settings of each kind, in one file for `import` and another for `require`. */
const TOOL = `
  let unit = 'm';
  const plugins = [], notes = new WeakMap(), helpers = {};
  const tool = {
    defaults: { digits: 0 },
    get unit() { return unit; },
    set unit(next) { unit = next; },
    use(plugin) { if (!plugin.installed) plugins.push(plugin); plugin.installed = true; return tool; },
    push(plugin) { plugins.push(plugin); },
    registerHelper(name, helper) { if (name in helpers) throw new Error('registered twice'); helpers[name] = helper; },
    getDefaults: () => tool.defaults,
    attempt: (work) => work(),
    help: (name, value) => helpers[name](value),
    async init(options) { await new Promise((done) => setTimeout(done)); Object.assign(tool.defaults, options); },
    note: (text) => (target) => { notes.set(target, text); },
    noteOf: (target) => notes.get(target),
    configureFile(path) { fs.appendFileSync(path, 'x'); },
    scheduleFile(path) { setTimeout(() => fs.appendFileSync(path, 'x'), 50); },
    wipe(path) { fs.rmSync(path, { force: true }); },
    show: (n) => plugins.reduce((text, plugin) => plugin(text), n.toFixed(tool.defaults.digits) + unit + (tool.defaults.suffix ?? '')),
  };`;

const FILES = {
  'node_modules/tool/package.json':
    '{ "name": "tool", "exports": { ".": { "import": "./index.mjs", "require": "./index.cjs" } } }',
  'node_modules/tool/index.mjs': `import fs from 'node:fs'; ${TOOL} export default tool;`,
  'node_modules/tool/index.cjs': `const fs = require('node:fs'); ${TOOL} module.exports = tool;`,
  'node_modules/polyfill/package.json': '{ "name": "polyfill" }',
  'node_modules/polyfill/index.js': 'String.prototype.shout = function () { return this.toUpperCase(); };',
  'tsconfig.json': '{ "compilerOptions": { "experimentalDecorators": true } }',
};

function compiled(files, module) {
  const compilerOptions = { module, target: 'es2022', esModuleInterop: true, experimentalDecorators: true };
  const compile = ([name, text]) =>
    name.endsWith('.ts')
      ? [name.replace(/ts$/, 'js'), ts.transpileModule(text, { compilerOptions }).outputText]
      : [name, text];
  return Object.fromEntries(Object.entries(files).map(compile));
}

/** Node only strips types, so decorators are compiled first. Imports must name the `.ts` files themselves. */
function erasable(files) {
  const rename = ([name, text]) =>
    name in files ? [name, text] : [name.replace(/js$/, 'ts'), text.replace(/('\.\/\w+)\.js'/g, "$1.ts'")];
  return Object.fromEntries(Object.entries(compiled(files, 'es2022')).map(rename));
}

const asTest = ({ 'job.ts': job, ...files }) => ({ ...files, 'job.test.ts': job });
const ESM = { 'package.json': '{ "type": "module" }' };
const JEST = JSON.stringify({
  transform: {
    '\\.ts$': ['@swc/jest', { jsc: { target: 'es2022', parser: { syntax: 'typescript', decorators: true } } }],
  },
  moduleNameMapper: { '^(\\./\\w+)\\.js$': '$1' },
  cacheDirectory: '<rootDir>/cache',
});

/** For each host, its files and Node's arguments. */
export const HOSTS = {
  'chert submit': (files) => [files, [join(ROOT, 'dist/cli/main.js'), 'submit', 'job.ts']],
  'node, as ES modules': (files) => [{ ...compiled(files, 'es2022'), ...ESM }, ['job.js']],
  'node, as CommonJS': (files) => [compiled(files, 'commonjs'), ['job.js']],
  ...(process.features.typescript && {
    'node, stripping types': (files) => [{ ...erasable(files), ...ESM }, ['job.ts']],
  }),
  tsx: (files) => [files, [join(PACKAGES, 'tsx/dist/cli.mjs'), 'job.ts']],
  Jest: (files) => [{ ...asTest(files), 'jest.config.json': JEST }, [join(PACKAGES, 'jest/bin/jest.js'), '-i']],
  Vitest: (files) => [asTest(files), [join(PACKAGES, 'vitest/vitest.mjs'), 'run', '--globals', '--no-cache']],
};

/**
 * Runs `top` at the job's top level and then `main` in a function, with `sc` and `print` at hand. Gives what was printed,
 * and the warnings with the job's folder left out.
 */
export async function runJob({ top = '', main, files = {}, host = 'chert submit', master = 'local[2]', env = {} }) {
  const job = `${top}
    async function main() {
      const sc = new Context({ master: '${master}', conf: { 'chert.task.maxFailures': 1, 'chert.ui.enabled': false } });
      ${main}
      await sc.stop();
    }
    import { Context } from 'chert';
    import { appendFileSync as append } from 'node:fs';
    function print(value) { append('printed', JSON.stringify(value ?? null) + '\\n'); }
    if (typeof test === 'function') test('the job', main, 60000); else void main();`;
  const [written, args] = HOSTS[host]({ 'job.ts': job, ...files });
  const folder = createProject({ ...FILES, printed: '', ...written }, { packages: ['chert', '@swc'] });
  const { code, stdout, stderr } = await runNode(folder, args, env);
  if (code !== 0) throw new Error(stdout + stderr);
  const linesOf = (text) => text.split('\n').filter((line) => line !== '');
  const read = (name) => readFileSync(join(folder, name), 'utf8');
  const warnings = linesOf(stderr)
    .filter((line) => line.startsWith('{"level"'))
    .map((line) => JSON.parse(line).msg.replaceAll(`${folder}/`, ''));
  return { printed: linesOf(read('printed')).map((line) => JSON.parse(line)), warnings, stdout, stderr, read };
}

/** Code that prints what `f` gives on the driver, and then all that it gives in eight tasks. */
export const COMPARE = `print([await f(1)]); print([...new Set(await sc.parallelize(Array(8).fill(1), 8).mapAsync(f).collect())]);`;
