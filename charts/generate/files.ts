// The generated files of the chart and of deploy/: each path, from the root of the repository, with its maker.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { customResourceDefinition } from './crd';
import { dashboard } from './dashboard';
import { valuesSchema } from './values-schema';

export const ROOT = join(__dirname, '../..');
const NOTICE = '# Written by `npm run generate`. Do not edit.\n';

export const FROM_SCHEMAS: Record<string, () => string> = {
  'charts/chert/files/crd.yaml': () =>
    NOTICE + stringify(customResourceDefinition(), { aliasDuplicateObjects: false, lineWidth: 0 }),
  'charts/chert/files/dashboard.json': () => `${JSON.stringify(dashboard(), null, 2)}\n`,
  'charts/chert/values.schema.json': () => `${JSON.stringify(valuesSchema(), null, 2)}\n`,
};

/** These need `helm`, and the files above to be current. */
export const FROM_CHART: Record<string, () => string> = {
  'deploy/chert.yaml'() {
    const name = 'chert-system';
    const labels = { 'pod-security.kubernetes.io/enforce': 'restricted' };
    const args = ['template', 'chert', 'charts/chert', '--namespace', name, '--set', 'namespaces={default}'];
    const rendered = execFileSync('helm', args, { cwd: ROOT, encoding: 'utf8' });
    return (
      NOTICE +
      stringify({ apiVersion: 'v1', kind: 'Namespace', metadata: { name, labels } }) +
      rendered.replaceAll(NOTICE, '')
    );
  },
};
