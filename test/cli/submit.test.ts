import { join } from 'node:path';
import { chert, MASTERS, ROOT, run, submit } from '../support/processes';

const SHOW = `
  import { Context } from 'chert';
  const sc = new Context({ master: 'local[3]' });
  console.log(JSON.stringify([sc.master, sc.appName, sc.defaultParallelism, process.argv.slice(2)]));`;
const shown = async (...args) => JSON.parse((await submit(SHOW, ...args)).stdout);

test.each(['local[*]', 'local-cluster[2,1,512]'])(
  'the word count under %s is that of sort | uniq -c',
  async (master) => {
    const text = join(ROOT, 'node_modules/typescript/ThirdPartyNoticeText.txt');
    const pipeline = `tr -s ' \\t\\r' '\\n' < "$0" | grep -av '^$' | sort | uniq -c`;
    const expected = await run('sh', ['-c', pipeline, text], { env: { ...process.env, LC_ALL: 'C' } });
    const actual = await chert(['submit', '--master', master, join(ROOT, 'examples/wordcount.ts'), text]);
    const lines = ({ stdout }) =>
      stdout
        .split('\n')
        .map((line) => line.trimStart())
        .sort();
    expect(lines(expected).length).toBeGreaterThan(1000);
    expect([lines(actual), actual.stderr, actual.code]).toEqual([lines(expected), '', 0]);
  },
);

test('--help and --version', async () => {
  expect((await chert(['--version'])).stdout).toMatch(/^\d+\.\d+\.\d+\n$/);
  expect((await chert(['submit', '--help'])).stdout).toMatch(/--master[^]*--conf[^]*--class/);
});

test('--master wins over the code, and arguments arrive as typed', async () => {
  const args = ['--master', 'x', '$(HOME)', 'a; b', ''];
  expect(await shown(['--master', 'local[1]', '--name', 'mine'], args)).toEqual(['local[1]', 'mine', 1, args]);
});

test('--conf wins over the properties file, under either prefix', async () => {
  const files = { 'a.conf': '\ufeff# settings\r\nchert.default.parallelism 5\r\nspark.app.name = from the file \r\n' };
  const flags = ['--properties-file', 'a.conf', '--conf', 'spark.default.parallelism=9'];
  expect(await shown(flags, [], files)).toEqual(['local[3]', 'from the file', 9, []]);
});

test('--class calls an export with the arguments, and --files reach the tasks', async () => {
  const source = `
    import { readFileSync } from 'node:fs';
    import { Context, Files } from 'chert';
    export async function main(args: string[]) {
      console.log(await new Context().parallelize(args).map((name) => readFileSync(Files.get(name), 'utf8')).collect());
    }`;
  const { stdout } = await submit(source, ['--class', 'main', '--files', 'd/a,d/b'], ['b', 'a'], {
    'd/a': 'A',
    'd/b': 'B',
  });
  expect(stdout).toBe("[ 'B', 'A' ]\n");
});

test('an unknown setting gets one warning, as JSON, with the nearest name', async () => {
  const { stderr, code } = await submit(SHOW, ['--conf', 'chert.task.maxFailure=1']);
  expect([code, JSON.parse(stderr)]).toMatchObject([
    0,
    { level: 'warn', msg: expect.stringContaining('chert.task.maxFailures') },
  ]);
});

test('on a terminal, logs are plain lines', async () => {
  const command = `'${process.execPath}' -e "new (require('chert').Context)({ conf: { 'chert.mister': 1 } })"`;
  const args = process.platform === 'linux' ? ['-qec', command, '/dev/null'] : ['-q', '/dev/null', 'sh', '-c', command];
  expect((await run('script', args, { cwd: ROOT })).stdout).toMatch(/^[^{]*WARN.*Unknown setting chert.mister/);
});

test("the exit code is the job's", async () => {
  expect((await submit('process.exitCode = 42;')).code).toBe(42);
});

describe('a short message and a failing exit', () => {
  async function expectRefusal(ended, message) {
    const { stdout, stderr, code } = await ended;
    expect(stderr).toMatch(message);
    expect(stderr).not.toMatch(/node:internal|dist\//);
    expect(stderr.split('\n').length).toBeLessThan(12);
    expect([stdout, code === 0]).toEqual(['', false]);
  }

  test('for a missing file', () => expectRefusal(chert(['submit', 'nowhere.ts']), /no job file at .*nowhere.ts/));

  test.each([
    ['a syntax error', 'const a = 1;\nconst b = ;', [], /job.ts:2:\d+/],
    ['a missing import', '\nimport { a } from "./gone";\nconsole.log(a);', [], /job.ts:2[^]*gone/],
    ['a bad flag', SHOW, ['--mastr', 'local'], /unknown option '--mastr'[^]*--master/],
    ['a bad master', SHOW, ['--master', 'local[x]'], /master "local\[x\]".*local\[N\]/],
    ['a bad --conf', SHOW, ['--conf', 'novalue'], /name=value/],
    ['a bad setting', SHOW, ['--executor-memory', 'lots'], /executor.memory is "lots"/],
    [
      'a bad setting in the code',
      'import { Context } from "chert";\nnew Context({ conf: { "chert.locality.wait": "x" } });',
      [],
      /job.ts:2/,
    ],
    ['a missing export', 'export function main() {}', ['--class', 'Main'], /no such function. It exports: main/],
    [
      'an action that nobody awaits',
      'import { Context } from "chert";\nnew Context().textFile("gone").count();',
      [],
      /No file matches/,
    ],
    ['an await that never ends', 'await new Promise(() => {});', [], /nothing is left to settle/],
  ])('for %s', (_, source, flags, message) => expectRefusal(submit(source, flags), message));

  test.each(MASTERS)('for an error in a task under %s', (master) => {
    const source = `import { Context } from 'chert';
      interface Row { name?: string }
      const rows: Row[] = [{}];
      await new Context().parallelize(rows, 1)
        .map((row) => row.name!.length)
        .collect();`;
    return expectRefusal(
      submit(source, ['--master', master]),
      /TypeError.*'length'[^]*partition 0 of stage[^]*job.ts:5:\d+[^]*5 \| +\.map/,
    );
  });
});
