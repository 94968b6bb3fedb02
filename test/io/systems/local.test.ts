import {
  appendFileSync,
  chmodSync,
  cpSync,
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { createOutput } from '../../../src/io/blocking/output-file';
import { fileSystemOf } from '../../../src/io/file-systems';
import { listFiles } from '../../../src/io/list-files';
import { openOutput } from '../../../src/io/output/output-folder';
import { absolutePath, absolutePaths } from '../../../src/io/paths';
import { callDisk } from '../../../src/io/systems/disk-calls';
import { readLocal } from '../../../src/io/systems/local';
import { withContext } from '../../support/contexts';
import { folderWith } from '../../support/scratch';
import { save, testCommits } from '../output/commit-suite';
import { bytesOf, storesFor, testChanges, testReading, testWriting } from './file-system-suite';

const store = () => ({
  conf: {},
  folder: () => folderWith(),
  replace: writeFileSync,
  append: appendFileSync,
  interrupt,
});
const stores = storesFor({});
const system = fileSystemOf('/', stores);
testReading(store);
testWriting(store);
testChanges(store);
testCommits(store);

/** On disk, each call of the file system counts as a request. */
function interrupt(verdict, system) {
  const calls = [...['stat', 'draft', 'publish', 'remove'].map((name) => [system, name]), [system.folders, 'rename']];
  for (const [owner, name] of calls) {
    const original = owner[name].bind(owner);
    jest.spyOn(owner, name).mockImplementation(async (...args) => {
      const fault = verdict();
      const result = fault === 'refused' ? undefined : await original(...args);
      if (fault) throw new Error('as planned');
      return result;
    });
  }
  return () => jest.restoreAllMocks();
}

describe('a large file that has been listed', () => {
  const text = 'a line\n'.repeat(100_000);
  const edited = `${text.slice(0, 300_000)}A${text.slice(300_001)}`;
  let file;
  beforeEach(async () => {
    const path = join(folderWith({ file: text }), 'file');
    utimesSync(path, 1000, 1000);
    [{ file }] = await listFiles([path], stores);
  });

  test('is refused after an edit in its middle, in place or by a rename', async () => {
    writeFileSync(file.path, edited);
    await expect(bytesOf(system, file)).rejects.toMatchObject({ code: 'BAD_INPUT' });
    writeFileSync(`${file.path}.new`, `${edited}more\n`);
    renameSync(`${file.path}.new`, file.path);
    await expect(bytesOf(system, file)).rejects.toMatchObject({ code: 'BAD_INPUT' });
  });

  test('is refused if it is rewritten while it is open', () => {
    const chunks = readLocal(file, 0, file.size, stores);
    chunks.next();
    writeFileSync(file.path, text.toUpperCase());
    expect(() => chunks.next()).toThrow(/changed or went away/);
  });

  test("is read after a change of mode, and from an executor's own copy", async () => {
    chmodSync(file.path, 0o400);
    expect(String(await bytesOf(system, file))).toBe(text);
    const copy = { ...file, path: `${file.path}.copy` };
    cpSync(file.path, copy.path);
    expect(String(await bytesOf(fileSystemOf('/', { ...stores, sharesFiles: false }), copy))).toBe(text);
    expect(String(await bytesOf(system, { ...copy, addedAs: 'file' }))).toBe(text);
  });
});

test('a slow disk is asked through the thread pool, and gives the same listing', async () => {
  const folder = folderWith({ empty: '', small: 'a', large: 'a line\n'.repeat(5000) });
  const usual = await listFiles([folder], stores);
  let now = 0;
  const clock = jest.spyOn(performance, 'now').mockImplementation(() => (now += 1000));
  const [direct, pooled] = [async () => 'direct', async () => 'pooled'];
  while ((await callDisk(direct, pooled)) === 'pooled');
  expect([await callDisk(direct, pooled), await listFiles([folder], stores)]).toEqual(['pooled', usual]);
  clock.mockRestore();
});

test('an overwrite of a symbolic link replaces its target, also through a chain or if there is none yet', async () => {
  const folder = folderWith({ 'far/target/part-00007': 'old' });
  mkdirSync(join(folder, 'far/links'));
  const links = { 'far/links/one': '../target', near: 'far/links', two: 'near/one', dangling: 'far/fresh' };
  for (const [name, target] of Object.entries(links)) symlinkSync(target, join(folder, name));
  await expect(save(join(folder, 'two'), stores, ['new'], false)).rejects.toThrow(/already exists/);
  for (const name of ['two', 'dangling']) await save(join(folder, name), stores, ['new'], true);
  expect(Object.keys(links).filter((name) => !lstatSync(join(folder, name)).isSymbolicLink())).toEqual([]);
  for (const name of ['target', 'fresh'])
    expect(readdirSync(join(folder, 'far', name))).toEqual(['_SUCCESS', 'part-00000']);
});

test('outputs whose long names start alike leave each other alone', async () => {
  const folder = folderWith();
  const [first, sibling] = ['1', '2'].map((end) => join(folder, 'é'.repeat(120) + end));
  for (const path of [first, sibling, first]) await save(path, stores, [path], true);
  for (const path of [first, sibling]) expect(readFileSync(join(path, 'part-00000'), 'utf8')).toBe(path);
  expect(readdirSync(folder)).toHaveLength(2);
});

test('the path of an output may be a URL', () =>
  withContext('local[1]', {}, async (sc) => {
    const out = join(folderWith(), 'a b%é');
    await sc.parallelize(['x'], 1).saveAsTextFile(pathToFileURL(out));
    expect(readFileSync(join(out, 'part-00000'), 'utf8')).toBe('x\n');
    await expect(sc.range(1).saveAsTextFile(new URL('file://host/a'))).rejects.toThrow(
      /the URL of a file on this machine/,
    );
    await expect(sc.range(1).saveAsTextFile(new URL('http://127.0.0.1/a'))).rejects.toThrow(/only for reading/);
  }));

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
