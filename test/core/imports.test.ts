// No file of src/ may import itself through others when it loads, and within api/ not even for types.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import ts from 'typescript';

const SRC = join(__dirname, '../../src');

/** Public signatures make these two circles: each class is named by RDD, and names RDD. */
const ALLOWED_TYPE_IMPORTS = [
  // `rdd.context` is a Context, and a Context makes RDDs.
  'api/rdd/rdd.ts -> api/context.ts',
  // `new RangePartitioner(n, rdd)` takes an RDD, and `rdd.partitioner` may be a RangePartitioner.
  'api/partitioners.ts -> api/rdd/rdd.ts',
];

function isTypeOnly(node) {
  const clause = node.importClause;
  if (node.isTypeOnly || clause?.isTypeOnly) return true;
  const names = (node.exportClause ?? clause?.namedBindings)?.elements;
  return !clause?.name && names?.length > 0 && names.every((name) => name.isTypeOnly);
}

/** A file's relative imports. A module that is loaded on first use, like a type, is not loaded with the file. */
function importsIn(text) {
  const source = ts.createSourceFile('file.ts', text, ts.ScriptTarget.Latest);
  const loaded = source.statements
    .filter((node) => node.moduleSpecifier && !isTypeOnly(node))
    .map((node) => node.moduleSpecifier.text);
  return ts
    .preProcessFile(text)
    .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
    .map(({ fileName }) => ({ path: fileName, loads: loaded.includes(fileName) }));
}

function resolve(from, path) {
  const stem = join(SRC, dirname(from), path.replace(/\.js$/, ''));
  const file = [`${stem}.ts`, join(stem, 'index.ts'), stem].find(existsSync);
  if (!file) throw new Error(`${from} imports ${path}, which does not exist.`);
  return relative(SRC, file);
}

/** Gives at least one circle through every group of files that reach each other. */
function cyclesIn(imports) {
  const cycles = [];
  const done = new Set();
  const visit = (file, path) => {
    if (path.includes(file)) cycles.push([...path.slice(path.indexOf(file)), file].join(' -> '));
    else if (!done.has(file)) {
      for (const { from, to } of imports) if (from === file) visit(to, [...path, file]);
      done.add(file);
    }
  };
  for (const { from } of imports) visit(from, []);
  return cycles;
}

const imports = readdirSync(SRC, { recursive: true })
  .filter((file) => file.endsWith('.ts'))
  .flatMap((from) =>
    importsIn(readFileSync(join(SRC, from), 'utf8')).map(({ path, loads }) => ({
      from,
      to: resolve(from, path),
      loads,
    })),
  );

test('no files import each other in a circle at run time', () => {
  expect(cyclesIn(imports.filter(({ loads }) => loads))).toEqual([]);
});

test('the files of api/ import no types in a circle, except where public signatures do', () => {
  const ofApi = imports.filter(({ from }) => from.startsWith('api/'));
  const isAllowed = ({ from, to, loads }) => !loads && ALLOWED_TYPE_IMPORTS.includes(`${from} -> ${to}`);
  expect(ofApi.filter(isAllowed)).toHaveLength(ALLOWED_TYPE_IMPORTS.length);
  expect(cyclesIn(ofApi.filter((each) => !isAllowed(each)))).toEqual([]);
});

test('the check tells types from values, and finds a circle', () => {
  const text = `import { a, type A } from './a'; import { type B } from './b'; import type { C } from './c';
    import './d'; export { e } from './e'; export type { F } from './f'; type G = typeof import('./g');`;
  const paths = (loads) => importsIn(text).flatMap((each) => (each.loads === loads ? each.path : []));
  expect(paths(true)).toEqual(['./a', './d', './e']);
  expect(paths(false)).toEqual(['./b', './c', './f', './g']);
  expect(cyclesIn(['ab', 'bc', 'cb', 'ad'].map(([from, to]) => ({ from, to })))).toEqual(['b -> c -> b']);
});
