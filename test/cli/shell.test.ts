// `chert shell` with piped input, and progress without a terminal. test/screens has both on a terminal.
import { CLI, MASTERS, start, submit } from '../support/processes';
import { folderWith } from '../support/scratch';

function shell(input, flags = [], files = {}) {
  const { child, ended } = start(process.execPath, [CLI, 'shell', ...flags], { stdio: 'pipe', cwd: folderWith(files) });
  child.stdin.end(input);
  return ended;
}

test.each(MASTERS)('variables, functions, classes and imports of earlier lines ship under %s', async (master) => {
  const input = `
    import { basename } from 'node:path'
    import twice, { OFFSET } from './lib'
    const factor: number = 3
    enum Parity { Even, Odd }
    function scale(n: number): number {
      return twice(n) * factor + OFFSET;
    }
    class Box {
      constructor(readonly n: number) {}
      shifted() { return sc.range(2).map((m) => m + this.n).collect(); }
    }
    const boxes = sc.range(0, 4)
      .map((n) => new Box(scale(n)))
      .repartition(2)
    const { length } = await boxes.collect()
    length
    (await boxes.collect()).every((box) => box instanceof Box)
    boxes.map((box) => box.n).sum()
    _ + 1
    const factor = 10
    await sc.parallelize(['/a/b']).map((path) => [basename(path), scale(1), Parity[1]]).first()
    new Box(5).shifted()
    { level: StorageLevel.DISK_ONLY.useDisk }`;
  const lib = 'export const OFFSET: number = 1; export default (n: number) => n * 2;';
  expect(await shell(input, ['--master', master], { 'lib.ts': lib })).toMatchObject({
    stdout: "4\ntrue\n40\n41\n[ 'b', 21, 'Odd' ]\n[ 5, 6 ]\n{ level: true }\n",
    stderr: '',
    code: 0,
  });
});

test.each([
  ['1\nsc.range(1).foreach(() => { throw new Error("no luck"); })\n2', /^Error: no luck\nThe task for partition/],
  ['1\nconst = 5\n2', /^SyntaxError: Expected identifier/],
  ['1\nimport { nothing } from "node:path"\n2', /exports no nothing/],
  ['1\nfunction f() {', /ends in the middle of a statement/],
])('piped input stops at its first error: %j', async (input, message) => {
  expect(await shell(input)).toMatchObject({ stdout: '1\n', stderr: expect.stringMatching(message), code: 1 });
});

test('a template may span lines, and a timer does not keep the shell', async () => {
  expect(await shell('void setInterval(() => {}, 99)\n`a\nb`.length\n.exit\n5')).toMatchObject({
    stdout: '3\n',
    code: 0,
  });
});

test('without a terminal, progress comes as plain lines on standard error', async () => {
  const job = `import { Context } from 'chert';
    const pause = (n) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, n * 1500);
    console.log(await new Context().range(0, 2, 1, 2).map(pause).count());`;
  const { stdout, stderr } = await submit(job, ['--master', 'local', '--conf', 'chert.ui.progressLineInterval=200ms']);
  expect(stdout).toBe('2\n');
  expect(stderr).toMatch(/^(chert: stage 0, count at job.ts:3: [ -~]+\n)+$/);
  expect(stderr).toMatch(/1\/2 tasks, [\d.]+\/s, .* left\n/);
});
