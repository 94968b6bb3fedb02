// Compiles and runs every `@example` in the comments of src/api, and checks each result that it shows.
//
// `// => value` after a statement, or on the next line, shows that statement's value as a TypeScript expression.
// `// => [...] in any order` is for an array whose order is not promised.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as api from 'chert';
import ts from 'typescript';
import { ROOT, run, submit } from '../support/processes';
import { folderWith } from '../support/scratch';

const API = join(ROOT, 'src/api');
const RESULT = /^\s*\/\/ => (.+?)( in any order)?$/m;
const parse = (text) => ts.createSourceFile('file.ts', text, ts.ScriptTarget.Latest, true);

function examplesIn(node) {
  const name = [node.parent?.name?.getText(), node.name?.getText()].filter(Boolean).join('.');
  const tags = (node.jsDoc ?? []).flatMap(({ tags = [] }) => tags).filter(({ tagName }) => tagName.text === 'example');
  const examples = tags.map(({ comment }) => ({ name, code: comment }));
  node.forEachChild((child) => void examples.push(...examplesIn(child)));
  return examples;
}

/** Turns each statement that shows a result into a call of `check`. */
function withChecks(code) {
  const statements = parse(code).statements.map((statement) => {
    const result = RESULT.exec(code.slice(statement.end));
    if (result?.index !== 0 || !ts.isExpressionStatement(statement)) return statement.getText();
    return `check(${statement.expression.getText()}, ${result[1]}, ${result[2] !== undefined});`;
  });
  return statements.join('\n');
}

const examples = readdirSync(API, { recursive: true })
  .filter((file) => file.endsWith('.ts'))
  .flatMap((file) => examplesIn(parse(readFileSync(join(API, file), 'utf8'))));

/** Runs the examples in turn, and prints for each an array with `true` or a complaint for each of its results. */
const program = `
import { readFileSync, writeFileSync } from 'node:fs';
import { inspect, isDeepStrictEqual } from 'node:util';
import { ${Object.keys(api).join(', ')} } from 'chert';

const sc = new Context({ master: 'local[2]' });
const outcomes: (true | string)[][] = [];
const text = (value: unknown) => inspect(value, { depth: null, breakLength: Infinity });
const sorted = (items: unknown) => (items as unknown[]).toSorted((a, b) => text(a).localeCompare(text(b)));

function check(actual: unknown, shown: unknown, inAnyOrder: boolean) {
  const same = inAnyOrder ? isDeepStrictEqual(sorted(actual), sorted(shown)) : isDeepStrictEqual(actual, shown);
  outcomes.at(-1)!.push(same || 'It shows ' + text(shown) + ', but gives ' + text(actual));
}

const examples = [${examples.map(({ name, code }) => `\n// ${name}\nasync () => {\n${withChecks(code)}\n}`).join()}];

for (const example of examples) {
  outcomes.push([]);
  await example().catch((error) => outcomes.at(-1)!.push(String(error)));
}
await sc.stop();
console.log(JSON.stringify(outcomes));
`;

describe('the example gives what it shows', () => {
  let outcomes;
  beforeAll(async () => {
    const job = await submit(program);
    expect(job).toMatchObject({ code: 0 });
    outcomes = JSON.parse(job.stdout);
  });

  test.each(examples.map((example, index) => ({ ...example, index })))('$name', ({ code, index }) => {
    const shown = code.match(/\/\/ =>/g) ?? [];
    expect(shown.length).toBeGreaterThan(0);
    expect(outcomes[index]).toEqual(shown.map(() => true));
  });
});

test('the examples compile against the built types', async () => {
  const compilerOptions = {
    target: 'es2023',
    module: 'preserve',
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    types: ['node'],
    typeRoots: [join(ROOT, 'node_modules/@types')],
    paths: { chert: [join(ROOT, 'dist/api/index.d.ts')] },
  };
  const folder = folderWith({ 'examples.ts': program, 'tsconfig.json': JSON.stringify({ compilerOptions }) });
  const result = await run(process.execPath, [join(ROOT, 'node_modules/typescript/bin/tsc'), '-p', folder, '--pretty']);
  expect([result.stdout, result.code]).toEqual(['', 0]);
});

test('every method of RDD that gives a result has an example', () => {
  const withExample = new Set(examples.map(({ name }) => name));
  const { members } = parse(readFileSync(join(API, 'rdd/rdd.ts'), 'utf8')).statements.find(ts.isClassDeclaration);
  const methods = members
    .filter((member) => ts.isMethodDeclaration(member) && ts.isIdentifier(member.name))
    .filter((method) => !(ts.getCombinedModifierFlags(method) & ts.ModifierFlags.Private))
    .map(({ name }) => `RDD.${name.text}`);
  // What these two print depends on the program around them, or is not a value.
  expect(methods.filter((name) => !withExample.has(name))).toEqual(['RDD.toString', 'RDD.show']);
});
