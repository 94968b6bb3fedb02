// Keeps docs/troubleshooting.md true to the messages and the error codes in the source.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../support/processes';

const page = readFileSync(join(ROOT, 'docs/troubleshooting.md'), 'utf8');
const headings = [...page.matchAll(/^### (.*)$/gm)].map(([, heading]) => heading.replace(/^`+|`+$/g, ''));

const source = readdirSync(join(ROOT, 'src'), { recursive: true, encoding: 'utf8' })
  .filter((name) => name.endsWith('.ts'))
  .map((name) => readFileSync(join(ROOT, 'src', name), 'utf8'))
  .join('\n');
const linesOfCode = source
  .replace(/\\(['"`])/g, '$1')
  .split('\n')
  .filter((line) => !/^\s*(\/\/|\/?\*)/.test(line));

/** Whether one line of code has all the fixed parts of the message, in order. `…` stands for a part that varies. */
function isInSource(message) {
  const parts = message.split('…').map((part) => part.trim().replace(/[.*+?^${}()|[\]\\]/g, '\\$&'));
  const pattern = new RegExp(parts.filter(Boolean).join('.*'));
  return linesOfCode.some((line) => pattern.test(line));
}

test('every message that the page quotes is in the source', () => {
  expect(headings.length).toBeGreaterThan(50);
  expect(headings.filter((message) => !isInSource(message))).toEqual([]);
});

test('a message whose words have changed is noticed', () => {
  expect(isInSource('… needs [key, value] pairs, but met …')).toBe(true);
  expect(isInSource('… needs [key, value] pairs, but found …')).toBe(false);
});

test('the page lists every error code', () => {
  const [union] = /export type ErrorCode =[^;]+/.exec(source);
  const listed = [...page.matchAll(/^\| `([A-Z_]+)` /gm)].map(([, code]) => code);
  expect(listed).toEqual([...union.matchAll(/'(\w+)'/g)].map(([, code]) => code).sort());
});
