import { readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { createProject, HARNESS, PACKAGES, ROOT, runNode, submit } from './project';

const read = (name) => readFileSync(join(__dirname, 'fixtures/project', name), 'utf8');
const sources = Object.fromEntries(
  ['job', 'library', 'records', 'pipeline', 'session'].map((name) => [name, read(`${name}.ts`)]),
);
const lineOf = (text, marker) => text.split('\n').findIndex((line) => line.includes(marker)) + 1;

// The computed path keeps the harness out of a pack, as Chert itself is.
const common = { 'legacy.cjs': read('legacy.cjs'), 'harness.cjs': 'module.exports = require(process.env.HARNESS);' };

function typescript(entry = 'job.ts', extra = {}) {
  const files = Object.entries(sources).map(([name, text]) => [name === 'job' ? entry : `${name}.ts`, text]);
  return { ...Object.fromEntries(files), ...extra };
}

function compiledByTsc(type, options) {
  const compilerOptions = { esModuleInterop: true, inlineSourceMap: true, ...options };
  const compile = ([name, text]) => [
    `${name}.js`,
    ts.transpileModule(text, { compilerOptions, fileName: `${name}.ts` }).outputText,
  ];
  return { ...Object.fromEntries(Object.entries(sources).map(compile)), 'package.json': JSON.stringify({ type }) };
}

const jestConfig = {
  'jest.config.json': JSON.stringify({
    transform: { '\\.ts$': ['@swc/jest', { jsc: { target: 'es2022' } }] },
    moduleNameMapper: { '^(\\./(library|records|pipeline|session))\\.js$': '$1' },
    cacheDirectory: '<rootDir>/cache',
  }),
};
const tsx = [join(PACKAGES, 'tsx/dist/cli.mjs'), 'job.ts'];
const jestArgs = [join(PACKAGES, 'jest/bin/jest.js'), '-i'];

const HOSTS = [
  {
    host: 'chert submit',
    files: typescript(),
    args: [join(ROOT, 'dist/cli/main.js'), 'submit', '--master', 'local-cluster[2,1,512]', 'job.ts'],
    installed: [],
  },
  { host: 'a pack, with the sources gone', files: typescript(), args: submit('--run-pack', 'job.pack'), packed: true },
  {
    host: 'node, as ES modules',
    files: compiledByTsc('module', { module: 'es2022', target: 'es2022' }),
    args: ['--enable-source-maps', 'job.js'],
  },
  {
    host: 'node, as old CommonJS',
    files: compiledByTsc('commonjs', { module: 'commonjs', target: 'es2016' }),
    args: ['--enable-source-maps', 'job'],
  },
  { host: 'tsx, as CommonJS', files: typescript(), args: tsx },
  { host: 'tsx, as ES modules', files: typescript('job.ts', { 'package.json': '{"type":"module"}' }), args: tsx },
  { host: 'Jest', files: typescript('job.test.ts', jestConfig), args: jestArgs },
  { host: 'Jest with coverage', files: typescript('job.test.ts', jestConfig), args: [...jestArgs, '--coverage'] },
  {
    host: 'Vitest',
    files: typescript('job.test.ts'),
    args: [join(PACKAGES, 'vitest/vitest.mjs'), 'run', '--globals', '--no-cache'],
  },
];

describe.each(HOSTS)('under $host', ({ files, args, packed, installed = ['chert', '@swc'] }) => {
  let seen, starts;

  beforeAll(async () => {
    let folder = createProject({ ...common, ...files }, { packages: ['lodash', 'dayjs', ...installed] });
    if (packed) {
      const pod = createProject({});
      await runNode(folder, submit('--pack', 'job.ts', 'job.pack'));
      renameSync(join(folder, 'job.pack'), join(pod, 'job.pack'));
      rmSync(folder, { recursive: true });
      folder = pod;
    }
    const output = join(folder, 'seen.json');
    const { code, stdout, stderr } = await runNode(folder, args, { OUTPUT: output, HARNESS });
    if (code !== 0 || stderr.includes('accumulator')) throw new Error(stdout + stderr);
    seen = JSON.parse(readFileSync(output, 'utf8'));
    starts = readFileSync(`${output}.starts`, 'utf8');
  });

  test('no thread runs the entry file', () => expect(starts).toBe('started\n'));

  test('default, named and namespace imports work', () => {
    expect(seen).toMatchObject({ imports: [2, 4, 'b', '>q'], passedDirectly: 8, wholeNamespace: 10, ownExport: 3 });
  });

  test('imported data arrives as the driver last saw it', () => expect(seen.data).toEqual(['two', 2, 5, 9, 7]));

  test("a module's private state is the thread's own", () => {
    expect(seen).toMatchObject({ moduleState: [true, 1], privateState: true });
  });

  test('packages work, as do values that they built', () => {
    expect(seen).toMatchObject({ packages: [3, 31], libraryValues: [9, 3, 11, 'n', 29] });
  });

  test("a compiler's helpers break nothing", () => expect(seen.compilerHelpers).toEqual({ a: 1, b: 2 }));

  test('instanceof holds across threads, for classes of any file, exported or not', () => {
    expect(seen).toMatchObject({ privateClass: [true, 'tagged'], records: [68, true, true, true, true, true, true] });
  });

  test("a task's stack names the user's lines", () => {
    const [message, top, caller] = seen.stack.split('\n');
    expect(message).toBe('Error: exploded');
    expect(top).toMatch(new RegExp(`library\\.ts:${lineOf(sources.library, 'explode throws here')}:`));
    expect(caller).toMatch(new RegExp(`[ (]/[^ ]*/job(\\.test)?\\.ts:${lineOf(sources.job, 'calls explode here')}:`));
  });

  test('through a Context, functions have their imports, built-ins and Chert itself', () => {
    expect(seen.pipeline).toMatchObject({ imports: ['one', 'two', 6], builtIns: [[10, 30], 3], chert: ['function'] });
  });

  test('instanceof holds after a shuffle and after collect', () => {
    expect(seen.pipeline.classes).toEqual([
      [true, true, true],
      [true, true, true],
    ]);
  });

  test("what cannot ship fails at the user's line, and what is not reached stops nothing", () => {
    const line = lineOf(sources.pipeline, 'the socket is refused here');
    expect(seen.pipeline).toMatchObject({
      mightReach: ['db'],
      socket: expect.stringContaining(`pipeline.ts:${line}: cannot ship \`config.db.socket\``),
      context: expect.stringContaining('cannot ship `sc` to the executors: it is a Context'),
      rdd: expect.stringContaining('cannot ship `texts` to the executors: it is an RDD'),
    });
  });

  test("an error in a task rejects the action with its message, stage and the user's lines", () => {
    const line = lineOf(sources.pipeline, 'calls explode here');
    expect(seen.pipeline.thrown).toMatch(new RegExp(`exploded[^]*library\\.ts:[^]*pipeline\\.ts:${line}:`));
    expect(seen.pipeline.thrown).toMatch(/stage \d+/i);
  });
});
