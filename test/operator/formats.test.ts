// The samples are as version 1 wrote them, and must never change: images and operators of different ages meet.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { decodeBundle } from '../../src/cli/kubernetes/bundle';
import { readLaunch } from '../../src/kubernetes/pod-contract';
import { buildSecret } from '../../src/operator/pods/build-secret';
import { resolveSpec } from '../../src/operator/resolved-spec';

const bundle = readFileSync(join(__dirname, 'fixtures/bundle-v1.bin'));
const launchOf = (role) => readLaunch(role, join(__dirname, 'fixtures/launch-v1'));

test('a bundle of version 1 is read', () => {
  const { file, exportName, pack, files } = decodeBundle(bundle);
  expect([file, exportName, String(pack)]).toEqual(['/home/me/job.ts', 'main', 'PACK']);
  expect([...files].map(([name, bytes]) => `${name}=${bytes}`)).toEqual(['a.txt=one', 'empty=', 'b.txt=2\n']);
});

test('a bundle of a later version is refused', () => {
  const later = Buffer.from(String(bundle).replace('"format":1', '"format":2'));
  expect(() => decodeBundle(later)).toThrow('submitted by a newer Chert');
});

test.each(['driver', 'executor'])('the operator tells a %s all that an image of version 1 expects', (role) => {
  const { credentials, operator, main, args } = launchOf('driver');
  const defaults = { jobDefaults: {}, image: 'chert', imagePullPolicy: 'Never', imagePullSecrets: [] };
  const spec = resolveSpec({ main, args, conf: { 'chert.task.maxFailures': '2' } }, defaults);
  const job = { metadata: { name: 'sum', namespace: 'data', uid: 'uid' } };
  const { stringData } = buildSecret({ job, spec, number: 1 }, credentials, operator);
  expect(JSON.parse(stringData[`${role}.json`])).toMatchObject(launchOf(role));
});

test('an image refuses the launch of a later operator', () => {
  const folder = mkdtempSync(join(tmpdir(), 'chert-test-'));
  try {
    writeFileSync(join(folder, 'driver.json'), '{"format":2}');
    expect(() => readLaunch('driver', folder)).toThrow("too new for the job's image");
  } finally {
    rmSync(folder, { recursive: true });
  }
});
