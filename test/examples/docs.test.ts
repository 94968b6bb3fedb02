import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { chert, ROOT, run } from '../support/processes';
import { folderWith } from '../support/scratch';

const read = (page) => readFileSync(join(ROOT, page), 'utf8');
const prose = (page) => read(page).replace(/^```[^]*?^```/gm, '');

const pages = ['README.md', ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`)].filter((page) =>
  page.endsWith('.md'),
);
const links = pages.flatMap((page) =>
  [...prose(page).matchAll(/\]\(([\w./-]*)(?:#([\w-]+))?\)/g)].map(([, target, anchor]) => ({
    page,
    target: target ? join(dirname(page), target) : page,
    anchor,
  })),
);

/** As GitHub makes them. */
const anchorsOf = (page) =>
  [...prose(page).matchAll(/^#+ (.*)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

/** The blocks of code whose first line is a comment that names their file. */
const filesOn = (page) =>
  Object.fromEntries([...read(page).matchAll(/^```ts\n\/\/ (\w+\.ts)\n([^]*?)^```/gm)].map((match) => match.slice(1)));

test('the generated pages are up to date', async () => {
  const check = run(join(ROOT, 'node_modules/.bin/tsx'), ['docs/generate/main.ts', '--check'], { cwd: ROOT });
  expect(await check).toMatchObject({ code: 0, stderr: '' });
});

test('every link between pages leads to a file', () => {
  expect(links.map(({ target }) => target)).toContain('docs/api.md');
  expect(links.filter(({ target }) => !existsSync(join(ROOT, target)))).toEqual([]);
});

test('every link to a section leads to a heading', () => {
  const toSections = links.filter(({ anchor }) => anchor !== undefined);
  expect(toSections.length).toBeGreaterThan(0);
  expect(toSections.filter(({ target, anchor }) => !anchorsOf(target).includes(anchor))).toEqual([]);
});

test("the README's first command prints what the README says", async () => {
  const [, args, promised] = /^node dist\/cli\/main\.js (.*?) +# prints (.*)$/m.exec(read('README.md'));
  const { code, stdout, stderr } = await chert(args.split(' '), { cwd: ROOT });
  expect({ code, stderr, words: stdout.trim().split(/\n */).join(', ') }).toEqual({
    code: 0,
    stderr: '',
    words: promised,
  });
});

test.each([
  ['README.md', ['job.ts', join(ROOT, 'examples/ferry.txt')], "[ [ 'ferry', 4 ], [ 'island', 3 ], [ '"],
  ['docs/guide.md', ['errors.ts', join(ROOT, 'examples/ferry.txt')], '0\n'],
  ['docs/closures.md', ['job.ts'], '[ 1690, 2900 ]\n'],
])('the job on %s runs', async (page, args, printed) => {
  const result = await chert(['submit', ...args], { cwd: folderWith(filesOn(page)) });
  expect(result).toMatchObject({ code: 0, stderr: '', stdout: expect.stringContaining(printed) });
});
