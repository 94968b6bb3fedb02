import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { ROOT, run } from '../support/processes';

test('the generated pages are up to date', async () => {
  const check = run(join(ROOT, 'node_modules/.bin/tsx'), ['docs/generate/main.ts', '--check'], { cwd: ROOT });
  expect(await check).toMatchObject({ code: 0, stderr: '' });
});

test('every link between pages leads to a file', () => {
  const pages = ['README.md', ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`)];
  const targets = pages
    .filter((page) => page.endsWith('.md'))
    .flatMap((page) =>
      [...readFileSync(join(ROOT, page), 'utf8').matchAll(/\]\(([\w./-]+)(?:#[\w-]+)?\)/g)].map(([, target]) =>
        join(dirname(page), target),
      ),
    );
  expect(targets).toContain('docs/api.md');
  expect(targets.filter((target) => !existsSync(join(ROOT, target)))).toEqual([]);
});
