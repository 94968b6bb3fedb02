// Lint rules, among them the direction of imports between the folders of src/.
import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** From top to bottom. A folder may import only from the rows below its own. */
const layers = [
  ['cli'],
  ['operator'],
  ['api'],
  ['driver', 'monitoring'],
  ['executor'],
  ['rpc'],
  ['scheduler'],
  ['task'],
  ['storage', 'io'],
  ['plan'],
  ['closure'],
  ['codec'],
  ['kubernetes', 'events'],
  ['core'],
];

/** Folders that are lower down and still out of bounds. */
const alsoBarred = {
  operator: ['monitoring', 'api', 'driver', 'executor', 'scheduler', 'task', 'storage', 'plan', 'closure', 'codec'],
  executor: ['scheduler'],
  scheduler: ['task', 'storage', 'io', 'closure'],
};

const importDirections = layers.flatMap((row, depth) =>
  row.map((folder) => {
    const barred = [...layers.slice(0, depth + 1).flat(), ...(alsoBarred[folder] ?? [])].filter((f) => f !== folder);
    const regex = `^(\\.\\./)+(${barred.join('|')})/`;
    const message = `src/${folder} may not import from there: see docs/architecture.md.`;
    const patterns = barred.length > 0 ? [{ regex, message }] : [];
    if (folder === 'scheduler') patterns.push({ regex: '^[^.]', message: 'The scheduler does no I/O.' });
    const lazyImport = { selector: `ImportExpression > Literal[value=/${regex.replaceAll('/', '\\u002f')}/]`, message };
    return {
      files: [`src/${folder}/**`],
      rules: { 'no-restricted-imports': ['error', { patterns }], 'no-restricted-syntax': ['error', lazyImport] },
    };
  }),
);

export default defineConfig(
  { ignores: ['dist', '.cache', 'coverage'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: {
      eqeqeq: 'error',
      'max-lines': ['error', 400],
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', varsIgnorePattern: '^_$' }],
    },
  },
  {
    files: ['src/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/switch-exhaustiveness-check': ['error', { considerDefaultExhaustiveForUnions: true }],
    },
  },
  {
    // The class has a documented method for every operation, and most of its lines are comments.
    files: ['src/api/rdd/rdd.ts'],
    rules: { 'max-lines': ['error', { max: 500, skipComments: true, skipBlankLines: true }] },
  },
  importDirections,
  {
    files: ['src/scheduler/**'],
    rules: { 'no-restricted-globals': ['error', 'Date', 'Promise', 'performance', 'process', 'setTimeout'] },
  },
  { files: ['test/**'], languageOptions: { globals: globals.jest } },
  { files: ['**/*.js', '**/*.cjs', '**/*.cts'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
);
