import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { FROM_CHART } from '../../charts/generate/files';
import { helm, IMAGE, kubectl, ROOT, start } from './support/cluster';
import { Namespace } from './support/namespace';
import { SUM, SUM_OUTPUT } from './support/programs';
import { OPERATOR, Release } from './support/release';

const CRD = 'customresourcedefinition/chertjobs.chert.dev';
const read = (path) => readFileSync(join(ROOT, path), 'utf8');

test.each(Object.entries(FROM_CHART))('%s is current; if not, run `npm run generate`', (path, make) => {
  expect(read(path)).toBe(make());
});

test.each([
  ['replicaCuont=2', 'replicaCuont'],
  ['queues.small.memory=2g', 'queues/small/memory'],
  ['jobDefaults.executor.instances=0', 'instances'],
  ['allNamespaces=true,namespaces={a}', 'either namespaces or allNamespaces'],
])('the chart refuses the value %s', async (value, message) => {
  await expect(helm(['template', 'charts/chert', '--set', value])).rejects.toThrow(new RegExp(`Error:[^]*${message}`));
});

test('plain `kubectl apply` installs Chert, CRD and all, and a job with all defaults runs', async () => {
  const manifests = read('deploy/chert.yaml').replaceAll('chert:latest', IMAGE);
  await kubectl(['delete', CRD, '--ignore-not-found']);
  try {
    await kubectl(['apply', '--filename=-'], manifests);
    await kubectl(['wait', CRD, '--for=condition=Established']);
    await kubectl(['apply', '--namespace=default', '--filename=deploy/examples/sum.yaml']);
    expect(await new Namespace('default').job('sum').output()).toBe(SUM_OUTPUT);
    await kubectl(['rollout', 'status', `deployment/${OPERATOR}`, '--namespace=chert-system']);
    expect(await kubectl(['get', 'deployment,poddisruptionbudget', '--namespace=chert-system'])).toMatch(
      /2\/2[^]*poddisruptionbudget/,
    );
  } finally {
    await kubectl(['delete', '--ignore-not-found', '--filename=-'], manifests);
  }
});

test('the operator gets rights only where it is to watch; the CRD is upgraded with the chart and outlasts it', async () => {
  const release = new Release({ namespaces: [] });
  const [elsewhere] = release.namespaces;
  const may = async (verb, resource, { name }) => {
    const account = `system:serviceaccount:${release.system.name}:${OPERATOR}`;
    return (
      (await start('kubectl', ['auth', 'can-i', verb, resource, `--namespace=${name}`, `--as=${account}`]).done)
        .code === 0
    );
  };
  try {
    await release.install();
    expect([await may('create', 'pods', release.system), await may('create', 'pods', elsewhere)]).toEqual([
      true,
      false,
    ]);
    const job = await elsewhere.create('elsewhere', SUM);

    const column = '/spec/versions/0/additionalPrinterColumns/0/name';
    const older = JSON.stringify([{ op: 'replace', path: column, value: 'Older' }]);
    await kubectl(['patch', CRD, '--type=json', '--field-manager=older-chart', `--patch=${older}`]);
    await release.upgrade({ allNamespaces: true });
    expect(await kubectl(['get', CRD, '--output=json'])).not.toContain('Older');
    expect(await job.output()).toBe(SUM_OUTPUT);
    expect([await may('get', 'secrets', elsewhere), await may('list', 'secrets', release.system)]).toEqual([
      false,
      false,
    ]);

    await release.uninstall();
    expect(await job.status()).toMatchObject({ phase: 'Succeeded' });
  } finally {
    await release.remove();
  }
});
