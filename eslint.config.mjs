// Lint rules, among them the direction of imports between the folders of src/.
import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** From top to bottom. A folder may import only from the rows below its own. */
const layers = [
  ['cli'],
  ['operator', 'libraries'],
  ['extension'],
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
  operator: [
    'extension',
    'monitoring',
    'api',
    'driver',
    'executor',
    'scheduler',
    'task',
    'storage',
    'plan',
    'closure',
    'codec',
  ],
  executor: ['scheduler'],
  scheduler: ['task', 'storage', 'io', 'closure'],
};

/** The folders of src/libraries/, each with the libraries that it may import. */
const libraries = { sql: [], streaming: ['sql'], ml: ['sql'], graph: ['sql'], stores: ['sql', 'streaming'] };

/** Refuses the paths that match `regex`, in `import`, `import()` and `import type` alike. */
function refusing(files, regex, message, otherPatterns = []) {
  const literal = `Literal[value=/${regex.replaceAll('/', '\\u002f')}/]`;
  const selector = `ImportExpression > ${literal}, TSImportType ${literal}`;
  return {
    files: [files],
    rules: {
      'no-restricted-imports': ['error', { patterns: [{ regex, message }, ...otherPatterns] }],
      'no-restricted-syntax': ['error', { selector, message }],
    },
  };
}

const importDirections = layers.slice(1).flatMap((row, depth) =>
  row
    .filter((folder) => folder !== 'libraries')
    .map((folder) => {
      const barred = [...layers.slice(0, depth + 2).flat(), ...(alsoBarred[folder] ?? [])].filter((f) => f !== folder);
      const message = `src/${folder} may not import from there: see docs/architecture.md.`;
      const packages = folder === 'scheduler' ? [{ regex: '^[^.]', message: 'The scheduler does no I/O.' }] : [];
      return refusing(`src/${folder}/**`, `^(\\.\\./)+(${barred.join('|')})(/|$)`, message, packages);
    }),
);

/** A path may leave a library's folder only for an entry point. How many `../` leave it depends on the file's depth. */
const libraryImports = Object.entries(libraries).flatMap(([library, others]) =>
  [0, 1, 2, 3].map((depth) => {
    const allowed = ['\\.\\./api', '\\.\\./extension', ...others].join('|');
    const message = 'A library imports only src/api, src/extension and some libraries: see src/libraries/README.md.';
    const files = `src/libraries/${library}/${'*/'.repeat(depth)}${depth < 3 ? '*' : '**'}`;
    return refusing(files, `^(\\.\\./){${depth + 1}}(?!(${allowed})$)`, message);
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
    files: ['src/api/rdd/rdd.ts', 'src/api/context.ts'],
    rules: { 'max-lines': ['error', { max: 500, skipComments: true, skipBlankLines: true }] },
  },
  importDirections,
  refusing('src/libraries/**', '^\\.\\./', 'Name this library in eslint.config.mjs first.'),
  libraryImports,
  {
    files: ['src/scheduler/**'],
    rules: { 'no-restricted-globals': ['error', 'Date', 'Promise', 'performance', 'process', 'setTimeout'] },
  },
  { files: ['test/**'], languageOptions: { globals: globals.jest } },
  { files: ['**/*.js', '**/*.cjs', '**/*.cts'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
);
