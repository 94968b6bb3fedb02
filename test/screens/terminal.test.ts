// Programs on a real pseudo-terminal, whose output xterm.js turns into a screen.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Terminal } from '@xterm/headless';
import { CLI, eventually, start } from '../support/processes';
import { folderWith } from '../support/scratch';

const [COLUMNS, ROWS] = [110, 14];
const PATIENCE_MS = 20_000;
const [CTRL_C, CTRL_D, UP] = ['\x03', '\x04', '\x1b[A'];

const started = [];
afterEach(() => Promise.all(started.splice(0).map(({ child, ended }) => (child.kill(), ended))));

function onTerminal(command, cwd) {
  const env = {
    ...process.env,
    TERM: 'xterm',
    SHELL: '/bin/sh',
    NODE: process.execPath,
    CLI,
    CHERT_SHELL_HISTORY: join(cwd, 'history'),
  };
  const line = `stty cols ${COLUMNS} rows ${ROWS}; ${command.replace('chert', '"$NODE" "$CLI"')}`;
  const { child, ended } = start('script', ['--quiet', '--return', '--command', line, '/dev/null'], {
    cwd,
    env,
    stdio: 'pipe',
  });
  const screen = new Terminal({ cols: COLUMNS, rows: ROWS, allowProposedApi: true });
  child.stdout.on('data', (text) => screen.write(text));
  started.push({ child, ended });
  const text = () => {
    const { active } = screen.buffer;
    return Array.from({ length: active.length }, (_, row) => active.getLine(row).translateToString(true))
      .join('\n')
      .trimEnd();
  };
  return {
    text,
    type: (keys) => child.stdin.write(keys),
    async shows(pattern) {
      const deadline = Date.now() + PATIENCE_MS;
      await eventually(() => pattern.test(text()) || Date.now() > deadline);
      expect(text()).toMatch(pattern);
    },
    ended: ended.then((result) => new Promise((resolve) => screen.write('', () => resolve(result)))),
  };
}

const PRINTING_JOB = `
  import { existsSync } from 'node:fs';
  import { Context } from 'chert';
  const pause = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
  await new Context().range(0, 30, 1, 30).foreach((n) => {
    while (n === 5 && !existsSync('go')) pause(10);
    process.stdout.write('line ');
    pause(30);
    console.log(String(n));
  });
  console.log('done');`;

test.each([
  ['a task thread', 'chert submit --master local job.ts'],
  ['an executor, through a pipe', `chert submit --master 'local-cluster[1,1,512]' job.ts | cat`],
])('a bar shows progress, and leaves no trace in what %s prints', async (_, command) => {
  const cwd = folderWith({ 'job.ts': PRINTING_JOB });
  const terminal = onTerminal(command, cwd);
  await terminal.shows(/^████▒·+ 5\/30 tasks, [\d.]+\/s, .* left {2}stage 0, foreach at job.ts:5$/m);
  writeFileSync(join(cwd, 'go'), '');
  await terminal.ended;
  expect(terminal.text()).toBe([...Array.from({ length: 30 }, (_, n) => `line ${n}`), 'done'].join('\n'));
});

test('Ctrl-C takes the bar away and gives the whole screen back', async () => {
  const terminal = onTerminal(
    'trap true INT; chert submit --master local job.ts; seq 100 130',
    folderWith({ 'job.ts': PRINTING_JOB }),
  );
  await terminal.shows(/5\/30 tasks/);
  terminal.type(CTRL_C);
  await terminal.ended;
  expect(terminal.text()).toMatch(/^(line \d\n){5}(\^C)?(1\d\d\n){30}130$/);
});

test('the shell completes, survives Ctrl-C and errors, and remembers', async () => {
  const cwd = folderWith();
  const shell = onTerminal(`exec chert shell --master 'local-cluster[1,1,512]'`, cwd);
  const enter = async (keys, answer) => {
    shell.type(keys);
    await shell.shows(new RegExp(`${answer}\\nchert> ?$`));
  };
  await shell.shows(/web UI at http[^]*chert> ?$/);
  await enter('const n: number = 7\r', '= 7');
  shell.type('sc.paral\t');
  await shell.shows(/sc.parallelize$/);
  await enter('([1, 2]).map((x) => x * n).sum()\r', '\\n21');

  shell.type('sc.range(1).foreach(() => { for (;;); })\r');
  await shell.shows(/0\/1 tasks/);
  await enter(CTRL_C, 'Cancelled.');
  shell.type('console.log("spin" + "ning"); for (;;);\r');
  await shell.shows(/spinning/);
  await enter(CTRL_C, 'interrupted[^]*');
  await enter('missing\r', 'missing is not defined[^]*');
  await enter(`half a line${CTRL_C}`, 'half a line');
  await enter('await sc.range(n).count()\r', '\\n7');
  shell.type(CTRL_D);
  expect((await shell.ended).code).toBe(0);
  expect(readFileSync(join(cwd, 'history'), 'utf8')).toMatch(/^const n: number = 7\n/);

  const next = onTerminal('exec chert shell', cwd);
  await next.shows(/chert> ?$/);
  next.type(UP);
  await next.shows(/chert> await sc.range\(n\).count\(\)$/);
});
