import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createProject, HARNESS, runNode, submit } from './project';

async function run(files, { packages = [], env = {} } = {}) {
  const folder = createProject(files, { packages });
  const result = await runNode(folder, submit(Object.keys(files)[0]), { HARNESS, ...env });
  return { ...result, folder, printed: result.stdout.trim() || result.stderr };
}

/** A job that runs `body` with `ship(fn)` at hand, from its third line on. */
const shipping = (body) =>
  `const thread = new (require(process.env.HARNESS).TaskThread)();\nconst ship = (fn) => thread.run(fn);\n${body}\nawait thread.stop();`;

describe('a job file runs', () => {
  test.each(['ts', 'mts', 'js', 'mjs'])('as .%s, with top-level await and its own paths', async (extension) => {
    const { printed, folder } = await run({
      [`jobs/job.${extension}`]: `#!/usr/bin/env node
        import { dirname } from 'node:path';
        import { fileURLToPath } from 'node:url';
        const __dirname = dirname(fileURLToPath(import.meta.url));
        for await (const part of [await __dirname]) console.log(part, import.meta.filename);`,
    });
    expect(printed).toBe(`${folder}/jobs ${folder}/jobs/job.${extension}`);
  });

  test.each(['cts', 'cjs'])('as .%s, as the main module, in sloppy mode', async (extension) => {
    const code = 'implicit = 1; with ({ a: 2 }) console.log(require.main === module, __dirname, implicit + a)';
    const { printed, folder } = await run({ [`job.${extension}`]: code });
    expect(printed).toBe(`true ${folder} 3`);
  });

  test('with every way of naming an import, each run once and in order', async () => {
    const { printed } = await run(
      {
        'job.ts': `import { a } from './a'; import { b } from './b.js'; import { c } from '@own/c';
          import data from './data.json'; import { sum } from 'lodash'; import type { T } from './absent';
          const { d } = await import('./d');
          console.log(sum([a, b, c, d, data.e]), globalThis.order);`,
        'a.ts': `const __dirname = 'a'; globalThis.order = __dirname; export const a = 1;`,
        'b.ts': `import './a'; globalThis.order += await 'b'; export const b = 2;`,
        'own/c/index.ts': `import { b } from '../../b'; globalThis.order += 'c'; export const c = b + 1;`,
        'd.ts': `export const d = await new Promise((resolve) => setImmediate(resolve, 4));`,
        'data.json': '{ "e": 5 }',
        'tsconfig.json': '{ "compilerOptions": { "paths": { "@own/*": ["./own/*"] } } }',
      },
      { packages: ['lodash'] },
    );
    expect(printed).toBe('15 abc');
  });

  test('with modules that import each other', async () => {
    const { printed } = await run({
      'job.ts': `import { even } from './even'; console.log(await even(4));`,
      'even.ts': `import { odd } from './odd'; export const even = (n) => n === 0 || odd(n - 1);`,
      'odd.ts': `import { even } from './even'; export const odd = (n) => n !== 0 && even(n - 1);`,
    });
    expect(printed).toBe('true');
  });

  test("with its tsconfig's decorators", async () => {
    const { printed } = await run({
      'job.ts': shipping(`const twice = (_on, _key, d) => { const inner = d.value; d.value = (x) => inner(inner(x)); };
        class Maths { @twice add(x) { return x + 1; } }
        console.log(await ship(() => new Maths().add(0)));`),
      'tsconfig.json': '{ "compilerOptions": { "experimentalDecorators": true } }',
    });
    expect(printed).toBe('2');
  });

  test('and gives its exports, leaving no file behind', async () => {
    const scratch = createProject({});
    const code = 'const b = await 2; export { b as renamed }; export const a = 1; export default 3;';
    const { printed, folder } = await run({ 'job.ts': code }, { env: { PRINT_EXPORTS: '1', TMPDIR: scratch } });
    expect(JSON.parse(printed)).toEqual({ a: 1, renamed: 2, default: 3 });
    expect([readdirSync(folder), readdirSync(scratch)]).toEqual([['job.ts'], []]);
  });
});

describe('a bad job file is reported at its own line', () => {
  test.each([
    ['a syntax error', { 'job.ts': 'let a = 1;\nlet = = 2;' }, /job\.ts:2:7: Unexpected "="\n {2}let = = 2;\n {8}\^/],
    [
      'one in an import',
      { 'job.ts': 'import "./lib"', 'lib.ts': '\n\nfunction (' },
      /lib\.ts:3:10: Expected identifier/,
    ],
    [
      'a missing file',
      { 'job.ts': '\nimport "./nowhere"' },
      /job\.ts:2:8: Could not resolve "\.\/nowhere"\. Check the path/,
    ],
    ['a missing package', { 'job.ts': 'import "left-out"' }, /job\.ts:1:8: Could not resolve "left-out"\. Install it/],
    [
      'a missing export',
      { 'job.ts': 'import { b } from "./a"; b()', 'a.ts': 'export {}' },
      /job\.ts:1:10: No matching export/,
    ],
    ['another language', { 'job.py': 'print(1)' }, /job\.py is not a job: its name must end in \.ts/],
  ])('%s', async (_name, files, expected) => {
    const { code, stderr } = await run(files);
    expect([code, stderr.split(' ')[0]]).toEqual([1, 'BAD_JOB_FILE']);
    expect(stderr).toMatch(expected);
  });

  test('no file, or a folder', async () => {
    const folder = createProject({});
    expect((await runNode(folder, submit('none.ts'))).stderr).toContain(`There is no job file at ${folder}/none.ts`);
    expect((await runNode(folder, submit('.'))).stderr).toContain('is a folder');
  });

  test('an error that it throws', async () => {
    const { stderr, folder } = await run({ 'job.ts': 'type A = 1;\n\n\nawait 0;\nthrow new Error("mine");' });
    expect(stderr.split('\n')[1]).toContain(`${folder}/job.ts:5:7`);
  });
});

describe('in a submitted job', () => {
  test("an arrow's `this` ships, from methods, constructors, fields and static blocks", async () => {
    const { printed } = await run({
      'job.ts': shipping(`class Base { name() { return 'base'; } }
        class Search extends Base {
          static { this.early = () => this.name; }
          connection = new Promise(() => {});
          query = 'q';
          fields = [() => this.query];
          constructor() { super(); this.made = () => () => this.query; }
          run() { return ship(() => [this.query, this.fields[0](), this.made()(), Search.early(), this.parent()]); }
          parent() { return [0].map(() => super.name() + this.query)[0]; }
          leak() { return ship(() => this.connection.then()); }
        }
        console.log((await new Search().run()).join());
        await new Search().leak().catch((error) => console.log(error.message));`),
    });
    expect(printed).toMatch(/^q,q,q,Search,baseq\n.*cannot ship `this.connection` to the executors: it is a Promise/);
  });

  test('assigning to a captured variable earns one warning, which names accumulators', async () => {
    const { stdout, stderr } = await run({
      'job.ts': shipping(`let total = 0;
        const adder = () => () => ++total;
        const [a, b] = [adder(), adder()];
        for (const _ of [1, 2]) console.log(await ship(() => a() + b()), total);`),
    });
    expect(stdout).toBe('3 0\n3 0\n');
    expect(stderr.trim().split('\n')).toEqual([expect.stringMatching(/assigns to `total`.*accumulator/)]);
  });

  test('a task may load modules itself, and read import.meta', async () => {
    const { printed, folder } = await run({
      'job.ts': shipping(`console.log(await ship(async () =>
        [(await import('./lib')).one, require('node:path').sep, import.meta.dirname, __dirname].join()));`),
      'lib.ts': 'export const one = await 1;',
    });
    expect(printed).toBe(`1,/,${folder},${folder}`);
  });

  test('no thread loads a module that starts the job, nor one that imports it', async () => {
    const { printed } = await run({
      'job.ts': `import { thread } from './session'; import { triple } from './maths';
        console.log(await thread.run(triple, 2)); await thread.stop();`,
      'session.ts': `console.log('starting'); export const factor = () => 3;
        export const thread = new (require(process.env.HARNESS).TaskThread)();`,
      'maths.ts': `import { factor } from './session'; export const triple = (x) => x * factor();`,
    });
    expect(printed).toBe('starting\n6');
  });
});

describe('under plain node', () => {
  test('a task may use import(), import.meta, and a module with top-level await', async () => {
    const folder = createProject({
      'job.mjs': `import harness from '${HARNESS}'; import { onMain } from './lib.mjs';
        const thread = new harness.TaskThread();
        console.log(await thread.run(async () => [onMain(), (await import('node:path')).sep, import.meta.url].join()));
        await thread.stop();`,
      'lib.mjs': `const { isMainThread } = await import('node:worker_threads'); export const onMain = () => isMainThread;`,
    });
    const { stdout, stderr } = await runNode(folder, ['job.mjs']);
    expect(stdout + stderr).toBe(`false,/,file://${folder}/job.mjs\n`);
  });
});

describe('a pack', () => {
  const packages = {
    'node_modules/modern/package.json': '{ "name": "modern", "type": "module", "exports": { "import": "./index.js" } }',
    'node_modules/modern/index.js': 'export default (x) => x + 1;',
    'node_modules/probing/package.json': '{ "name": "probing" }',
    'node_modules/probing/index.js': `try { require('optional'); } catch {}
      Object.defineProperty(exports, '__esModule', { value: true });
      exports.default = 'inner'; exports.word = (name) => require('./words/' + name);`,
    'node_modules/probing/words/en.js': 'module.exports = "hello";',
    'node_modules/probing/words/README.md': '# Not code',
    'node_modules/addon/package.json': '{ "name": "addon", "gypfile": true }',
    'node_modules/addon/index.js': 'module.exports = "from the laptop";',
  };

  test('holds the packages of a job, but for those with native addons, which come from the image', async () => {
    const job = `import next from 'modern'; import probing from 'probing'; import addon from 'addon';
      console.log(next(1), probing.default, probing.word('en'), addon);\nthrow new Error('end');`;
    const laptop = createProject({ 'job.mjs': job, ...packages });
    const pod = createProject({ 'node_modules/addon/index.js': 'module.exports = "from the image";' });
    await runNode(laptop, submit('--pack', 'job.mjs', join(pod, 'job.pack')));
    rmSync(laptop, { recursive: true });
    const { stdout, stderr } = await runNode(pod, submit('--run-pack', 'job.pack'));
    expect(stdout || stderr).toBe('2 inner hello from the image\n');
    expect(stderr).toContain(`${laptop}/job.mjs:3:7`);
  });

  test("lets a thread without the files run a plain node driver's functions, and grows with them", async () => {
    const folder = createProject({
      'job.mjs': `import harness from '${HARNESS}'; import { rmSync } from 'node:fs';
        import { twice } from './lib.mjs'; import probing from 'probing';
        const { dist, TaskThread } = harness;
        const { packProgram, unpackProgram } = dist('closure/program');
        const closures = [TaskThread.capture(() => twice(1)), TaskThread.capture(() => twice(probing.word('en').length))];
        const packs = [await packProgram(closures[0].modules), await packProgram(closures.flatMap((it) => it.modules))];
        for (const path of ['lib.mjs', 'node_modules']) rmSync(path, { recursive: true });
        for (const [index, pack] of packs.entries()) {
          const thread = new TaskThread(await unpackProgram(pack, 'unpacked'));
          console.log(...(await thread.runTasks(closures[index], 1)));
          await thread.stop();
        }`,
      'lib.mjs': `import next from 'modern'; export const twice = (x) => next(next(x));`,
      ...packages,
    });
    const { stdout, stderr } = await runNode(folder, ['job.mjs']);
    expect(stdout + stderr).toBe('3\n7\n');
  });

  test("leaves an executor to find a driver's native package in its own image, or to say that it is missing", async () => {
    const image = createProject({ 'node_modules/addon/index.js': 'module.exports = () => "from the image";' });
    const folder = createProject({
      'job.cjs': `const { dist, TaskThread } = require('${HARNESS}'); const addon = require('addon');
        const { packProgram, unpackProgram } = dist('closure/program');
        const closure = TaskThread.capture(() => addon());
        packProgram(closure.modules).then(async (pack) => {
          const thread = new TaskThread(await unpackProgram(pack, __dirname));
          require('node:fs').rmSync('node_modules', { recursive: true });
          await thread.runTasks(closure, 1).catch((error) => console.log(error.message));
          process.chdir('${image}');
          console.log(...(await thread.runTasks(closure, 1)));
          await thread.stop();
        });`,
      ...packages,
      'node_modules/addon/index.js': 'module.exports = () => "from the laptop";',
    });
    const { stdout, stderr } = await runNode(folder, ['job.cjs']);
    expect(stdout + stderr).toMatch(
      /^A task needs addon\/index.js.*Install its package in the image.\nfrom the image\n$/,
    );
  });

  test('that is cut short, of another version, or no pack at all is refused', async () => {
    const folder = createProject({ 'job.ts': 'console.log(1)' });
    await runNode(folder, submit('--pack', 'job.ts', 'job.pack'));
    const pack = readFileSync(join(folder, 'job.pack'));
    const failureOf = async (bytes) => {
      writeFileSync(join(folder, 'bad.pack'), bytes);
      return (await runNode(folder, submit('--run-pack', 'bad.pack'))).stderr;
    };
    expect(await failureOf(pack.subarray(0, -5))).toContain('damaged or cut short');
    expect(await failureOf(Buffer.from(pack).fill(9, 9, 10))).toContain('packed in format 9');
    expect(await failureOf('text')).toContain('not a job that Chert packed');
  });
});
