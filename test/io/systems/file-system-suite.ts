// What every file system must do, alone and under a job. Each runs this against the real thing.
import { randomBytes } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { TaskContext } from 'chert';
import { resolveSettings } from '../../../src/core/settings/settings';
import { draftOf } from '../../../src/io/file-system';
import { fileSystemOf } from '../../../src/io/file-systems';
import { listFiles } from '../../../src/io/list-files';
import { parentOf } from '../../../src/io/paths';
import { storesOf } from '../../../src/plan/stores';
import { EventLogs } from '../../../src/monitoring/history/log-reader';
import { withContext } from '../../support/contexts';
import './no-proxy';

export const storesFor = (conf) => storesOf(resolveSettings(conf), true);

export async function bytesOf(system, file, start = 0, end = file.size) {
  const chunks = [];
  for await (const chunk of system.read(file, start, end)) chunks.push(chunk);
  return Buffer.concat(chunks);
}

export async function put(system, path, contents) {
  await system.folders?.make(parentOf(path));
  return system.publish(await draftOf(system, path, parentOf(path), Buffer.from(contents)));
}

/**
 * `store()` gives `{ conf, folder, put }` once the server is up: the settings, a function that gives a new folder's
 * path, and for a store that is only read, a function that makes a file.
 */
function using(store) {
  const system = () => fileSystemOf(store().folder(), storesFor(store().conf));
  return {
    system,
    async folderWith(files = {}) {
      const folder = store().folder();
      for (const [name, contents] of Object.entries(files))
        await (store().put ?? put.bind(null, system()))(`${folder}/${name}`, contents);
      return folder;
    },
    names: async (path) => (await system().list(path)).map((entry) => entry.path.slice(path.length + 1)).sort(),
    /** With one attempt at each task, so that no retry hides a fault. */
    inJob: (use, master = 'local[2]', conf = {}) =>
      withContext(master, { ...store().conf, 'chert.task.maxFailures': 1, ...conf }, use),
  };
}

export function testReading(store) {
  const { system, folderWith, inJob } = using(store);

  test('finds a file, and reads any range of it', async () => {
    const bytes = randomBytes(3_000_000);
    const folder = await folderWith({ 'data.bin': bytes, empty: '' });
    const file = await system().stat(`${folder}/data.bin`);
    expect(file).toMatchObject({ size: bytes.length, isFolder: false });
    for (const [start, end] of [
      [0, bytes.length],
      [0, 1],
      [5, 5],
      [1_048_570, 2_100_000],
      [bytes.length - 1, bytes.length],
    ])
      expect((await bytesOf(system(), file, start, end)).equals(bytes.subarray(start, end))).toBe(true);
    expect(await system().stat(`${folder}/empty`)).toMatchObject({ size: 0, isFolder: false });
    expect(await system().stat(`${folder}/data`)).toBeUndefined();
  });

  test('fails on a file that is shorter than when it was listed', async () => {
    const file = await system().stat(`${await folderWith({ short: 'abc' })}/short`);
    await expect(bytesOf(system(), { ...file, size: 10 })).rejects.toThrow(/short/);
  });

  test('gives a job its lines, split or compressed', async () => {
    const lines = Array.from({ length: 60_000 }, (_, n) => `${n} ${randomBytes(16).toString('hex')} é`);
    const folder = await folderWith({ 'a.txt': lines.join('\r\n'), 'a.gz': gzipSync(lines.join('\n')) });
    await inJob(async (sc) => {
      const split = sc.textFile(`${folder}/a.txt`, 5);
      expect(await split.getNumPartitions()).toBe(5);
      expect((await split.collect()).join()).toBe(lines.join());
      expect((await sc.textFile(`${folder}/a.gz`, 5).collect()).join()).toBe(lines.join());
      expect(await split.first()).toBe(lines[0]);
      await expect(sc.textFile(`${folder}/none.txt`).count()).rejects.toMatchObject({ code: 'PATH_NOT_FOUND' });
    });
  });
}

/** Here `store()` also gives `replace(path, text)` and `append(path, text)`. */
export function testChanges(store) {
  const { folderWith, inJob } = using(store);
  const linesOf = (count, word) => Array.from({ length: count }, (_, n) => `${word} ${n}\n`).join('');

  test.each([3, 20_000])('notices that a file of %d lines was replaced, and reads one that only grew', (count) =>
    inJob(async (sc) => {
      const old = linesOf(count, 'old');
      const changes = {
        grown: ['append', 'one more\n'],
        longer: ['replace', linesOf(count, 'newer')],
        shorter: ['replace', 'new\n'],
        'same-size': ['replace', linesOf(count, 'new')],
        'same-start': ['replace', `${old.trimEnd()}765\nmore\n`],
      };
      const folder = await folderWith(Object.fromEntries(Object.keys(changes).map((name) => [name, old])));
      for (const [name, [change, text]] of Object.entries(changes)) {
        const lines = sc.textFile(`${folder}/${name}`);
        const before = await lines.collect();
        await store()[change](`${folder}/${name}`, text);
        const after = await lines.collect().then(String, ({ message }) => message);
        expect(after).toEqual(
          name === 'grown' ? String(before) : expect.stringContaining(`${name} changed or went away`),
        );
      }
    }),
  );
}

export function testWriting(store) {
  const { system, folderWith, names, inJob } = using(store);

  test('keeps an event log that can be read before its run ends, and whole after', async () => {
    const folder = store().folder();
    const logs = new EventLogs(system(), folder);
    await withContext('local[2]', { ...store().conf, 'chert.eventLog.dir': folder }, async (sc) => {
      await expect(sc.range(1).foreach(() => JSON.parse('{'))).rejects.toThrow();
      const [{ id, end }] = await logs.list();
      expect([end, (await logs.open(id)).jobCounts.failed]).toEqual([undefined, 1]);
      await sc.range(1).count();
    });
    const [{ id, end }] = await logs.list();
    expect(await logs.open(id)).toMatchObject({ end, jobCounts: { failed: 1, succeeded: 1 } });
  });

  test('lists folders and globs, less hidden names', async () => {
    const odd = 'a b+%20#?é.txt';
    const folder = await folderWith(
      Object.fromEntries(
        ['1.txt', odd, '_SUCCESS', '.crc', 'd/2.log', 'd/e/3.txt', 'd/_tmp/4.txt', 'dd/(5).txt'].map((name) => [
          name,
          name,
        ]),
      ),
    );
    const list = async (path) =>
      (await listFiles([folder + path], storesFor(store().conf))).map(({ file }) => file.path.slice(folder.length + 1));
    expect(await list('')).toEqual(['1.txt', odd, 'd/2.log', 'd/e/3.txt', 'dd/(5).txt']);
    expect(await list('/d')).toEqual(['d/2.log', 'd/e/3.txt']);
    expect(await list('/*.txt')).toEqual(['1.txt', odd]);
    expect(await list('/d?/(5)*')).toEqual(['dd/(5).txt']);
    expect(await list('/{d/e,dd}/[!x]*.txt')).toEqual(['d/e/3.txt', 'dd/(5).txt']);
    expect(await list('/d/**/*.txt')).toEqual(['d/e/3.txt']);
    expect(await list('/_SUCCESS')).toEqual(['_SUCCESS']);
    await expect(list('/*.csv')).rejects.toThrow(`No file matches ${folder}/*.csv`);
    expect(String(await bytesOf(system(), await system().stat(`${folder}/${odd}`)))).toBe(odd);
  });

  test('shows a draft only once it is published, and the first one wins', async () => {
    const folder = await folderWith({ other: '' });
    const path = `${folder}/file`;
    const large = randomBytes(17 * 2 ** 20);
    const [first, second] = [
      await draftOf(system(), path, folder, large),
      await draftOf(system(), path, folder, Buffer.from('late')),
    ];
    await draftOf(system(), path, folder, Buffer.from('abandoned'));
    await (await system().draft(path, folder)).abort();
    expect(await system().stat(path)).toBeUndefined();
    expect([await system().publish(first), await system().publish(second)]).toEqual(['published', 'taken']);
    expect((await bytesOf(system(), await system().stat(path))).equals(large)).toBe(true);
  });

  test('removes a folder, and nothing that only starts like it', async () => {
    const folder = await folderWith({ 'out/a': 'a', 'out/deep/b': 'b', out2: 'c' });
    await system().remove(`${folder}/out`);
    await system().remove(`${folder}/never`);
    expect(await names(folder)).toEqual(['out2']);
  });

  test('takes every format from executor processes, and gives it back', async () => {
    const folder = await folderWith();
    const records = Array.from({ length: 3000 }, (_, id) => ({ id, text: `line\n"${id}"` }));
    await inJob(async (sc) => {
      const rdd = sc.parallelize(records, 2);
      await rdd.saveAsCsvFile(`${folder}/csv`);
      await rdd.saveAsJsonFile(`${folder}/json`, { compression: 'gzip' });
      await rdd.saveAsParquetFile(`${folder}/parquet`);
      await rdd.saveAsObjectFile(`${folder}/objects`);
      expect(await sc.csvFile(`${folder}/csv`, { minPartitions: 5 }).collect()).toEqual(records);
      expect(await sc.jsonFile(`${folder}/json`).collect()).toEqual(records);
      expect(await sc.parquetFile(`${folder}/parquet`).collect()).toEqual(records);
      expect(await sc.objectFile(`${folder}/objects`).collect()).toEqual(records);
    }, 'local-cluster[2,1,512]');
    expect(await names(folder)).toEqual(['csv', 'json', 'objects', 'parquet']);
    expect(await names(`${folder}/json`)).toEqual(['_SUCCESS', 'part-00000.json.gz', 'part-00001.json.gz']);
  });

  test('commits one file for each partition when attempts fail, and nothing when the job does', async () => {
    const folder = await folderWith({ other: '' });
    await inJob(
      async (sc) => {
        const failingAt = (attempts) =>
          sc.range(0, 9000, 1, 3).map((n) => {
            if (n % 3000 === 2999 && TaskContext.get().attemptNumber < attempts) {
              if (n === 2999 && attempts === 1) process.exit(1);
              throw new Error('as planned');
            }
            return n;
          });
        await expect(failingAt(9).saveAsTextFile(`${folder}/out`)).rejects.toThrow('as planned');
        expect(await system().stat(`${folder}/out`)).toBeUndefined();
        await failingAt(1).saveAsTextFile(`${folder}/out`);
        expect(await names(`${folder}/out`)).toEqual(['_SUCCESS', 'part-00000', 'part-00001', 'part-00002']);
        expect(await sc.textFile(`${folder}/out`).map(Number).collect()).toEqual([...Array(9000).keys()]);
      },
      'local[2]',
      { 'chert.task.maxFailures': 4 },
    );
  });

  test('commits only the copy that won when a straggler is run twice', async () => {
    const folder = await folderWith({ other: '' });
    const conf = { 'chert.speculation': true, 'chert.speculation.quantile': 0.5, 'chert.speculation.multiplier': 1 };
    await inJob(
      async (sc) => {
        await sc
          .range(0, 2, 1, 2)
          .mapPartitions(async function* ([n]) {
            const { attemptNumber } = TaskContext.get();
            yield `${n} by attempt ${attemptNumber}`;
            if (n === 1 && attemptNumber === 0) await new Promise((resolve) => setTimeout(resolve, 1e6));
          })
          .saveAsTextFile(`${folder}/out`);
        expect(await sc.textFile(`${folder}/out`).collect()).toEqual(['0 by attempt 0', '1 by attempt 1']);
      },
      'local[2]',
      conf,
    );
    expect([await names(folder), await names(`${folder}/out`)]).toEqual([
      ['other', 'out'],
      ['_SUCCESS', 'part-00000', 'part-00001'],
    ]);
  });

  test('replaces a folder only when told to, only once the job is done, and never its own input', async () => {
    const out = `${await folderWith({ 'out/part-00000': 'old\n', 'out/part-00007': 'older\n', 'out/_SUCCESS': '' })}/out`;
    await inJob(async (sc) => {
      const failing = sc.range(0, 4, 1, 2).map((n) => (n === 3 ? n.no.such : n));
      await expect(sc.range(1).saveAsTextFile(out)).rejects.toThrow(/already exists.*overwrite/);
      await expect(sc.textFile(`${out}/part-*7`).saveAsTextFile(`${out}/`, { overwrite: true })).rejects.toThrow(
        /which this job reads/,
      );
      await expect(failing.saveAsTextFile(out, { overwrite: true })).rejects.toThrow(/TypeError/);
      expect([await names(out), await sc.textFile(out).collect()]).toEqual([
        ['_SUCCESS', 'part-00000', 'part-00007'],
        ['old', 'older'],
      ]);
      await sc.parallelize(['new'], 2).saveAsTextFile(out, { overwrite: true });
      expect(await sc.textFile(out).collect()).toEqual(['new']);
      expect(await names(out)).toEqual([
        '_SUCCESS',
        expect.stringMatching(/^part-00000/),
        expect.stringMatching(/^part-00001/),
      ]);
    });
  });

  test('lets one of two jobs that write the same folder win whole', async () => {
    const out = `${await folderWith()}/out`;
    await inJob(async (sc) => {
      const save = (word) =>
        sc
          .parallelize([word, word, word], 3)
          .saveAsTextFile(out)
          .then(
            () => [word, word, word],
            () => [],
          );
      const winners = (await Promise.all([save('a'), save('b')])).flat();
      expect(winners).toHaveLength(3);
      expect(await sc.textFile(out).collect()).toEqual(winners);
    });
  });

  test('keeps a checkpoint that equals what the first action saw', async () => {
    const folder = await folderWith();
    await inJob(async (sc) => {
      sc.setCheckpointDir(folder);
      const random = sc
        .range(0, 100, 1, 3)
        .map(() => Math.random())
        .checkpoint();
      const first = await random.take(2);
      const all = await random.collect();
      expect([random.isCheckpointed(), all.slice(0, 2), all.length]).toEqual([true, first, 100]);
      expect(await sc.objectFile(random.getCheckpointFile()).collect()).toEqual(all);
      expect(await names(random.getCheckpointFile())).toEqual(['_SUCCESS', 'part-00000', 'part-00001', 'part-00002']);
    });
  });
}
