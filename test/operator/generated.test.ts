import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { FROM_SCHEMAS, ROOT } from '../../charts/generate/files';
import { jobSpec } from '../../src/kubernetes/job-spec';

const read = (path) => readFileSync(join(ROOT, path), 'utf8');

test.each(Object.entries(FROM_SCHEMAS))('%s is current; if not, run `npm run generate`', (path, make) => {
  expect(read(path)).toBe(make());
});

test("deploy/ holds the chart's CRD", () => {
  expect(read('deploy/chert.yaml')).toContain(read('charts/chert/files/crd.yaml').replace(/^#.*\n/, ''));
});

test.each(Object.keys(jobSpec.shape))('the manual describes spec.%s', (field) => {
  expect(read('docs/kubernetes-jobs.md')).toMatch(new RegExp(`^\\| \`${field}[.\`]`, 'm'));
});
