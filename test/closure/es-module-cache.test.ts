// A job on a release of Node whose cache of ES modules Chert can't reach.
import { runJob } from './jobs';

/** A bound function shows no scopes, and those are the way to the cache. */
const HIDE_CACHE = `const Module = require('node:module');
  Module.syncBuiltinESMExports = Module.syncBuiltinESMExports.bind(Module);`;

/** Two tasks on one thread count their calls in a module's variable. */
const countCalls = (host, isHidden) =>
  runJob({
    host,
    master: 'local[1]',
    top: `import { count } from './counter.js';`,
    main: `print(await sc.range(0, 2, 1, 2).map(() => count()).collect()); await sc.range(1).map(count).count();`,
    files: {
      'counter.ts': 'let calls = 0; export const count = () => ++calls;',
      'node_modules/hide/index.js': HIDE_CACHE,
    },
    env: isHidden ? { NODE_OPTIONS: '--require hide' } : {},
  });

test('with the cache, a thread loads an ES module once, and there is no warning', async () => {
  expect(await countCalls('node, as ES modules', false)).toMatchObject({ printed: [[1, 2]], warnings: [] });
});

test('without it, each task gets a copy, and one warning says so and names the remedy', async () => {
  const { printed, warnings } = await countCalls('node, as ES modules', true);
  expect(printed).toEqual([[1, 1]]);
  expect(warnings.filter((warning) => warning.includes('ES modules'))).toEqual([
    expect.stringMatching(/^Chert can't list the ES modules that Node v\d.*Tasks get copies.*`chert submit`\.$/),
  ]);
});

test.each(['chert submit', 'node, as CommonJS'])('under %s, a job does not need it', async (host) => {
  expect(await countCalls(host, true)).toMatchObject({ printed: [[1, 2]], warnings: [] });
});
