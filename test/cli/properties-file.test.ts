import { join } from 'node:path';
import { readProperties } from '../../src/cli/properties-file';
import { folderWith } from '../support/scratch';

const read = (contents) => readProperties(join(folderWith({ 'a.conf': contents }), 'a.conf'));

test('a file is read as Java writes it, and as people type it', () => {
  const lines = [String.raw`a=s3a\://caf\u00e9`, 'b one,\\', '   two', String.raw`c: C:\temp\\`, 'd.io/e=', '! note'];
  const expected = { a: 's3a://café', b: 'one,two', c: 'C:\\temp\\', 'd.io/e': '' };
  expect(read(lines.join('\n'))).toEqual(expected);
  expect(read(Buffer.from(`\ufeff${lines.join('\r\n')}`, 'utf16le'))).toEqual(expected);
});

test('a line that is no setting, or not UTF-8, is named', () => {
  expect(() => read('a=1\n[section]\n')).toThrow(/a.conf:2 is not a setting/);
  expect(() => read(Buffer.from('# café\na=café\n', 'latin1'))).toThrow(/a.conf:2 has bytes that are not UTF-8/);
});
