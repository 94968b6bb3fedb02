// Files that Chert doesn't read are refused by name, and text that only starts like one of them is read.
import { join } from 'node:path';
import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib';
import { sharedContext } from '../../support/contexts';
import { folderWith } from '../../support/scratch';

const sc = sharedContext('local[2]', { 'chert.task.maxFailures': 1 });
const fileWith = (name, contents) => join(folderWith({ [name]: contents }), name);
const bytes = (text) => Buffer.from(text, 'latin1');
const TEXT = 'id,name\n1,Ana\n2,Ben\n';

function tar(mark) {
  const archive = Buffer.alloc(2048);
  archive.write('people.csv');
  archive.write(TEXT.length.toString(8).padStart(11, '0'), 124);
  archive.write(mark, 257);
  const sum = archive.fill(' ', 148, 156).reduce((a, b) => a + b);
  archive.write(`${sum.toString(8).padStart(6, '0')}\0`, 148);
  archive.write(TEXT, 512);
  return archive;
}

const HADOOP_BLOCK = bytes(`\0\0\0\x14\0\0\0\x16\x14\x4c${TEXT}`);

test.each([
  ['a tar archive', 'data', tar('ustar')],
  ['a tar archive', 'old', tar('')],
  ['compressed with snappy', 'part-0.snappy', HADOOP_BLOCK],
  ["compressed with Hadoop's snappy, lz4 or LZO", 'part-0', HADOOP_BLOCK],
  ['compressed with snappy', 'data', bytes('\xff\x06\0\0sNaPpY\x01')],
  ['compressed with deflate', 'data', deflateSync(TEXT)],
  ['compressed with brotli', 'data.br', brotliCompressSync(TEXT.repeat(50))],
  ['compressed with xz', 'data', bytes('\xfd7zXZ\0\0')],
  ['compressed with lz4', 'data', bytes('\x04"M\x18d@')],
  ['an Avro file', 'data', bytes('Obj\x01\x04\x14avro.codec')],
  ['an ORC file', 'data', bytes('ORC\n\x06\x12\x04\x08')],
  ['an Arrow or Feather file', 'data', bytes('ARROW1\0\0\xff\xff')],
  ['a Hadoop SequenceFile', 'data', bytes('SEQ\x06\x19org.apache.hadoop.io.Text')],
  ['an SQLite database', 'data', bytes('SQLite format 3\0\x10')],
  ['UTF-32', 'data', bytes('a\0\0\0,\0\0\0b\0\0\0\n\0\0\0')],
])('what is %s is named by each reader, in gzip too: %s', async (format, name, contents) => {
  const path = fileWith(name, contents);
  for (const reader of ['textFile', 'wholeTextFiles', 'csvFile', 'jsonFile', 'parquetFile'])
    await expect(sc()[reader](path).count()).rejects.toThrow(`is ${format}`);
  await expect(
    sc()
      .textFile(fileWith(name, gzipSync(contents)))
      .count(),
  ).rejects.toThrow(`once its gzip is unpacked, is ${format}`);
  expect(await sc().binaryFiles(path).count()).toBe(1);
});

test('a file that is compressed twice, and Parquet that is compressed whole, are named', async () => {
  const path = fileWith('data.gz', gzipSync(gzipSync(TEXT)));
  await expect(sc().jsonFile(path).count()).rejects.toThrow('is compressed twice');
  await expect(sc().parquetFile(path).count()).rejects.toThrow('is compressed with gzip as a whole');
});

test.each([
  ['a.csv', 'ORCID,name'],
  ['a.csv', 'ORC\tcaf\xe9'],
  ['a.txt', 'x^2 + y^2 \xb1 1'],
  ['a.txt', '070701,caf\xe9'],
  ['hosts.com.br', 'endere\xe7o.com.br'],
  ['a.snappy', 'unpacked already'],
  ['rotated.log', `${'\0'.repeat(600)}started`],
])('%s that starts with %j is text', async (name, line) => {
  expect(
    await sc()
      .textFile(fileWith(name, bytes(line)), { encoding: 'latin1' })
      .collect(),
  ).toEqual([line]);
});
