import { parseMaster } from '../../src/core/master';
import { resolveSettings } from '../../src/core/settings/settings';

test('values are read with their units, under either prefix', () => {
  const settings = resolveSettings({
    'spark.executor.memory': '1.5g',
    'chert.locality.wait': '250ms',
    'chert.task.maxFailures': 2,
  });
  expect(settings).toMatchObject({
    'executor.memory': 1.5 * 2 ** 30,
    'locality.wait': 250,
    'task.maxFailures': 2,
    'storage.memoryFraction': 0.6,
  });
});

test.each([
  ['chert.task.maxFailures', '0', 'a whole number from 1'],
  ['spark.executor.memory', '12 bananas', 'a size such as 512m'],
  ['chert.storage.memoryFraction', '1.2', 'a number from 0 to 1'],
  ['chert.network.timeout', 'soon', 'a time such as'],
])('%s=%s is refused by name', (name, value, expected) => {
  expect(() => resolveSettings({ [name]: value })).toThrow(`${name} is "${value}", but it must be ${expected}`);
});

test.each(['local[0]', 'local[9999]', 'local-cluster[2,1,8]', 'local-cluster[2]', 'yarn', 'locale'])(
  'the master %s is refused',
  (master) => {
    expect(() => parseMaster(master)).toThrow(`The master "${master}"`);
  },
);
