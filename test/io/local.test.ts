import { existsSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { createOutput } from '../../src/io/blocking/output-file';
import { listFiles } from '../../src/io/list-files';
import { openOutput } from '../../src/io/output-folder';
import { absolutePath, absolutePaths } from '../../src/io/paths';
import { folderWith } from '../support/scratch';
import { storesFor, testReading, testWriting } from './file-system-suite';

const store = () => ({ conf: {}, folder: () => folderWith() });
const stores = storesFor({});
testReading(store);
testWriting(store);

test('an overwrite is refused for an input behind a link, the working directory and the root', async () => {
  const folder = folderWith({ 'data/a': 'a' });
  symlinkSync(join(folder, 'data'), join(folder, 'link'));
  const open = (path, inputs) => openOutput({ path, overwrite: true, stores }, inputs);
  await expect(open(join(folder, 'data'), [join(folder, 'link/a')])).rejects.toThrow(/link\/a, which this job reads/);
  await expect(open(process.cwd(), [])).rejects.toThrow(/the working directory/);
  await expect(open('/', [])).rejects.toThrow(/root of its store/);
});

test('an overwrite whose last step fails puts the old output back', async () => {
  const folder = folderWith({ 'out/old': 'kept' });
  const output = await openOutput({ path: join(folder, 'out'), overwrite: true, stores }, []);
  const { rename } = output.folders;
  const spy = jest.spyOn(output.folders, 'rename');
  spy.mockImplementation((from, to) =>
    from.endsWith('/new') ? Promise.reject(new Error('no room')) : rename(from, to),
  );
  await expect(output.commit([])).rejects.toThrow('no room');
  await output.close();
  spy.mockRestore();
  expect([readdirSync(folder), existsSync(join(folder, 'out/old'))]).toEqual([['out'], true]);
});

test('where executors have disks of their own, a missing path names --files and S3', async () => {
  const apart = { ...stores, sharesFiles: false };
  const missing = join(folderWith(), 'missing');
  await expect(listFiles([missing], apart)).rejects.toThrow(/No file matches.*--files.*S3/);
  expect(() => createOutput(join(missing, 'part'), missing, { stores: apart })).toThrow(
    /only the driver has.*--files.*S3/,
  );
});

test('paths are made absolute, and lists are cut at their commas', () => {
  expect(absolutePaths('file:/a,file:///b/,S3A://bucket//c/,hdfs:///{d,e}')).toEqual([
    '/a',
    '/b',
    's3a://bucket/c',
    'hdfs:///{d,e}',
  ]);
  expect(absolutePaths('https://host/a?x=1,2,https://host/b')).toEqual(['https://host/a?x=1,2', 'https://host/b']);
  expect(() => absolutePath('gs://bucket/a')).toThrow(/Chert knows.*fromSource/);
  expect(() => absolutePath('s3:///a')).toThrow(/names no bucket/);
});
