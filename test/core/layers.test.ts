// The linter's rules on which folder may import which, tried on files that do not exist.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';

const CASES = [
  ['libraries/sql/session.ts', "import '../../api';", true],
  ['libraries/sql/session.ts', "import '../../extension';", true],
  ['libraries/sql/session.ts', "import './plan/rules';", true],
  ['libraries/sql/plan/rules.ts', "import '../session';", true],
  ['libraries/sql/plan/rules.ts', "import '../../../api';", true],
  ['libraries/ml/fit.ts', "import '../sql';", true],
  ['libraries/stores/kafka/sink.ts', "import '../../streaming';", true],
  ['cli/sql.ts', "import '../libraries/sql';", true],
  ['extension/index.ts', "import '../driver/engine';", true],
  ['libraries/sql/session.ts', "import '../../driver/engine';", false],
  ['libraries/sql/session.ts', "import '../../api/context';", false],
  ['libraries/sql/session.ts', "void import('../../task/runtime/evaluator');", false],
  ['libraries/sql/session.ts', "export type Lazy = typeof import('../../plan/lineage');", false],
  ['libraries/sql/plan/rules.ts', "export * from '../../../plan/lineage';", false],
  ['libraries/sql/session.ts', "import '../ml';", false],
  ['libraries/ml/fit.ts', "import '../sql/plan/rules';", false],
  ['libraries/unknown/index.ts', "import '../../driver/engine';", false],
  ['api/context.ts', "import '../libraries/sql';", false],
  ['api/context.ts', "import '../extension';", false],
  ['monitoring/monitor.ts', "import '../driver/engine';", false],
  ['driver/engine.ts', "import '../monitoring/monitor';", false],
  ['scheduler/scheduler.ts', "import 'node:fs';", false],
];

// In a process of its own, since ESLint loads its configuration as an ES module.
const LINT = `
  const { ESLint } = require('eslint');
  const overrideConfig = require('typescript-eslint').configs.disableTypeChecked;
  const eslint = new ESLint({ overrideConfig });
  const rulesBroken = async ([file, text]) =>
    (await eslint.lintText(text, { filePath: 'src/' + file }))[0].messages.map(({ ruleId }) => ruleId);
  Promise.all(JSON.parse(process.argv[1]).map(rulesBroken)).then((all) => console.log(JSON.stringify(all)));`;

test('a library reaches the engine only through its entry points, and no import points up', () => {
  const options = { cwd: join(__dirname, '../..'), encoding: 'utf8' };
  const broken = JSON.parse(execFileSync(process.execPath, ['-e', LINT, JSON.stringify(CASES)], options));
  const refused = [expect.stringMatching(/^no-restricted-/)];
  expect(CASES.map(([file, text], i) => [file, text, broken[i]])).toEqual(
    CASES.map(([file, text, allowed]) => [file, text, allowed ? [] : refused]),
  );
});
