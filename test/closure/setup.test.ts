import { COMPARE, HOSTS, runJob } from './jobs';

const twice = (...answers) => answers.flatMap((answer) => [[answer], [answer]]);

describe.each(Object.keys(HOSTS))('under %s', (host) => {
  test("a package's set-up reaches tasks once, and what it did to the outside world is not repeated", async () => {
    const { printed, warnings, read } = await runJob({
      host,
      top: `import 'polyfill';
        import './setup.js';
        import { tool as again, viaModule } from './shared.js';
        import tool from 'tool';
        import { writeFileSync } from 'node:fs';
        const digits = 1 + 1;
        again.unit = 'km';
        Object.assign(tool.defaults, { digits });
        tool.use((text) => text + '!').use((text) => text + '?');
        BigInt.prototype.toJSON = function () { return 'big'; };
        @tool.note('decorated') class Row {}
        tool.wipe('kept');
        writeFileSync('kept', 'still here');`,
      main: `let f = (n) => [tool.show(n).shout(), tool.noteOf(Row), JSON.stringify(1n), tool.help('twice', n)].join();
        ${COMPARE}
        tool.defaults.digits = 1;
        f = (n) => viaModule(n);
        ${COMPARE}`,
      files: {
        'setup.ts': `import tool from 'tool'; import { appendFileSync } from 'node:fs';
appendFileSync('effects', 'x');
tool.push((text) => '<' + text);`,
        'shared.ts': `import tool from 'tool';
tool.registerHelper('twice', (n) => n * 2);
tool.unit = 'cm';
export { tool };
export const viaModule = (n) => tool.show(n);`,
      },
    });
    // Nothing tells what `wipe` is, but that it would remove a file.
    expect(warnings).toEqual([expect.stringMatching(/since it would also remove a file/)]);
    expect(printed).toEqual(twice('<1.00KM!?,decorated,"big",2', '<1.0km!?'));
    expect([read('effects'), read('kept')]).toEqual(['x', 'still here']);
  });

  test('set-up that also writes a file earns a warning with its line, and sc.setup runs everywhere', async () => {
    const { printed, warnings, read } = await runJob({
      host,
      top: `import tool from 'tool';
        tool.configureFile('effects');
        tool.scheduleFile('later');`,
      main: `sc.setup(async () => { await tool.init({ digits: 3 }); tool.push((text) => text + '!'); });
        const f = (n) => tool.show(n);
        await sc.range(1).count();
        ${COMPARE}
        await sc.range(0, 2, 1, 2).mapAsync(() => new Promise((done) => setTimeout(done, 100))).count();`,
    });
    expect(printed).toEqual(twice('1.000m!'));
    // On a busy machine the timer may come due while the guard is up, and then its statement gets the warning too.
    const warning = expect.stringMatching(/^job\S+:\d: .*since it would also write a file.*sc\.setup/);
    expect([[warning], [warning, warning]]).toContainEqual(warnings);
    expect([read('effects'), read('later')]).toEqual(['x', 'x']);
  });
});

describe('under chert submit', () => {
  test('set-up in loops, branches and functions is followed, with the values that it had', async () => {
    const { printed, warnings } = await runJob({
      master: 'local-cluster[2,1,256]',
      top: `import tool from 'tool';
        for (const mark of ['a', 'b']) tool.push((text) => text + mark);
        [(text) => text + 'c'].forEach(tool.use);
        const defaults = tool.getDefaults('all');
        defaults.suffix = '.';
        if (process.argv.length > 99) tool.unit = 'never';
        const options = { digits: 1 };
        async function configure(unit) { tool.unit = await unit; await tool.init(options); }`,
      main: `await configure(Promise.resolve(String(process.pid === process.pid)));
        options.digits = 5;
        const f = (n) => tool.show(n);
        ${COMPARE}`,
    });
    expect([printed, warnings]).toEqual([twice('1.0true.abc'), []]);
  });

  test("a patch of a built-in function arrives and is taken back, and a package that runs the job's work is left alone", async () => {
    const { printed, warnings } = await runJob({
      top: `import tool from 'tool';`,
      main: `const f = (n) => [Math.round(n + 0.25), tool.show(n)].join();
        await sc.range(1).map(f).count();
        const { round } = Math;
        Math.round = (n) => round(n * 10) / 10;
        tool.attempt(() => sc.range(1).count());
        ${COMPARE}
        Math.round = round;
        ${COMPARE}`,
    });
    expect([printed, warnings]).toEqual([twice('1.3,1m', '1,1m'), []]);
  });

  test('a thread that starts later repeats all of the set-up', async () => {
    const { printed } = await runJob({
      top: `import tool from 'tool'; tool.unit = 'km';`,
      main: `await sc.setup(() => tool.push((text) => text + '!'));
        const f = (n) => tool.show(n);
        ${COMPARE}
        for (const _ of [1, 2]) await sc.range(0, 2, 1, 2).foreach(() => process.exit(1)).catch(() => {});
        ${COMPARE}`,
    });
    expect(printed).toEqual(twice('1km!', '1km!'));
  });

  test('what Chert cannot follow earns a warning with its line', async () => {
    const { warnings } = await runJob({
      top: `import tool from 'tool';
        function configure(it) { it.unit = 'km'; }
        configure(tool);
        let rate = 1;
        tool.registerHelper('times', (n) => n * rate);`,
      main: `const f = (n) => tool.help('times', n); ${COMPARE} rate = 2; ${COMPARE}`,
    });
    expect(warnings).toEqual([
      expect.stringMatching(/^job.ts:3: .*does not follow.*sc\.setup/),
      expect.stringMatching(/^job.ts:5: .*reads `rate`, which has changed/),
    ]);
  });

  test('a package that tasks do not use is left alone', async () => {
    const { printed, warnings } = await runJob({
      top: `import tool from 'tool'; tool.configureFile('effects');`,
      main: `const f = (n) => n + 1; ${COMPARE}`,
    });
    expect([printed, warnings]).toEqual([twice(2), []]);
  });

  test('a module that tasks load does not remove files again', async () => {
    const { warnings, read } = await runJob({
      top: `import { double } from './clean.js'; import { writeFileSync } from 'node:fs'; writeFileSync('kept', 'still here');`,
      main: `const f = double; ${COMPARE}`,
      files: {
        'clean.ts': `import { rmSync } from 'node:fs';\nrmSync('kept', { force: true });\nexport const double = (n) => n * 2;`,
      },
    });
    expect(read('kept')).toBe('still here');
    expect(warnings).toEqual([expect.stringMatching(/^clean.ts:2: loading this module would remove a file/)]);
  });

  test("sc.setup's failure on a thread fails the job, with its line", async () => {
    const { printed } = await runJob({
      top: `import { isMainThread } from 'node:worker_threads';`,
      main: `await sc.setup(() => { if (!isMainThread) throw new Error('no key'); });
        print(await sc.range(3).count().catch((error) => error.message));`,
    });
    expect(printed).toEqual([
      expect.stringMatching(/^The set-up at \S+job.ts:4 failed on a task thread: Error: no key/),
    ]);
  });
});

test('under another host, set-up that may or may not have run earns a warning with its line', async () => {
  const { warnings } = await runJob({
    host: 'tsx',
    top: `import tool from 'tool';
      if (process.argv.length > 0) tool.unit = 'km';`,
    main: `const f = (n) => tool.show(n); ${COMPARE}`,
  });
  expect(warnings).toEqual([expect.stringMatching(/^job.ts:2: .*only `chert submit` can tell whether it has run/)]);
});

test.each(['chert submit', 'node, as ES modules'])(
  'under %s, the set-up of a package that a top-level `await import()` loads reaches tasks',
  async (host) => {
    const { printed, warnings } = await runJob({
      host,
      top: `const tool = (await import('tool')).default; tool.unit = 'km';`,
      main: `const f = (n) => tool.show(n); ${COMPARE}`,
    });
    expect([printed, warnings]).toEqual([twice('1km'), []]);
  },
);
