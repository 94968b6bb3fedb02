// Node prints a warning when a program uses what is deprecated or experimental. Chert must give it no cause.
import { HOSTS, runJob } from './jobs';

const hosts = Object.keys(HOSTS).filter((host) => /^(chert|node)/.test(host));

test.each(hosts)('under %s, Node has no warning for a job, not even of a deprecation to come', async (host) => {
  const { printed, stderr } = await runJob({
    host,
    master: 'local-cluster[1,1,512]',
    top: `import tool from 'tool'; import { join } from 'node:path'; import { twice } from './twice.js'; tool.unit = 'km';`,
    main: `const pairs = sc.range(2).map((n) => [join('a', 'b'), tool.show(twice(n))]);
      print(await pairs.reduceByKey((a, b) => a + b).collect());`,
    files: { 'twice.ts': 'export const twice = (n: number) => n * 2;' },
    env: { NODE_PENDING_DEPRECATION: '1' },
  });
  expect([printed, stderr]).toEqual([[[['a/b', '0km2km']]], '']);
});
