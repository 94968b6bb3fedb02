// Output is whole or absent, wherever a commit is interrupted. Every file system that can be written runs this.
import { draftOf } from '../../../src/io/file-system';
import * as fileSystems from '../../../src/io/file-systems';
import { listFiles } from '../../../src/io/list-files';
import { openOutput } from '../../../src/io/output/output-folder';
import { partPath } from '../../../src/io/output/part-name';
import { nameOf } from '../../../src/io/paths';
import { bytesOf, put, storesFor } from '../systems/file-system-suite';

const { fileSystemOf } = fileSystems;

/** A second copy of the module, whose writers are as unknown to the first as those of another machine. The two share their file systems. */
export let openElsewhere;
jest.doMock('../../../src/io/file-systems', () => fileSystems);
jest.isolateModules(() => (openElsewhere = jest.requireActual('../../../src/io/output/output-folder').openOutput));

/** Does what a job's tasks do, with one file for each row. `commit` and `close` do what its driver does next. */
export async function drafted(path, stores, rows, overwrite, open = openOutput) {
  const output = await open({ path, overwrite, stores }, []);
  const { destination } = output;
  const drafts = [];
  for (const [n, row] of rows.entries()) {
    const part = partPath(destination, n, { kind: 'lines' });
    drafts.push(await draftOf(fileSystemOf(path, stores), part, destination.scratch, Buffer.from(row)));
  }
  const close = () => output.close().catch(() => undefined);
  return { close, commit: () => output.commit(drafts).finally(close) };
}

export const save = async (...args) => (await drafted(...args)).commit();
export const outcomeOf = (work) =>
  work.then(
    () => 'done',
    ({ code }) => code ?? 'failed',
  );

export async function rowsAt(path, stores) {
  const files = await listFiles([path], stores);
  return (await Promise.all(files.map(({ file }) => bytesOf(fileSystemOf(path, stores), file)))).map(String);
}

/** The names in a folder, hidden ones too, and those of the uploads that are open in it. */
export async function allIn(folder, stores) {
  const system = fileSystemOf(folder, stores);
  const entries = [...(await system.list(folder)), ...((await system.listDrafts?.(folder)) ?? [])];
  return entries.map(({ path }) => nameOf(path).replace(/^(part-\d+)-.*/, '$1')).sort();
}

const FAULTS = {
  'the driver dies': (request, at) => (request >= at ? 'refused' : undefined),
  'one request is refused': (request, at) => (request === at ? 'refused' : undefined),
  'one answer is lost': (request, at) => (request === at ? 'unanswered' : undefined),
};

/**
 * `store()` gives `{ conf, folder, interrupt }`. `interrupt(verdict, system)` asks `verdict` before each request whether it is
 * `'refused'`, or carried out and left `'unanswered'`. It gives a function that ends this.
 */
export function testCommits(store, faults = Object.keys(FAULTS)) {
  const stores = () => storesFor({ ...store().conf, 'chert.io.maxAttempts': 1 });
  const [OLD, NEW] = [
    ['old 0', 'old 1', 'old 2'],
    ['new 0', 'new 1'],
  ];

  async function tableWith(old) {
    const table = store().folder();
    const files = [['b/part-00000', 'other'], ...old.map((row, n) => [`a/part-0000${n}`, row])];
    if (old.length > 0) files.push(['a/_SUCCESS', '']);
    await Promise.all(files.map(([name, row]) => put(fileSystemOf(table, stores()), `${table}/${name}`, row)));
    return table;
  }

  /** Gives what each way of reading the output comes to. Any mixture shows as its rows. */
  async function readings(table, old) {
    const patterns = ['/a', '', '/*', '/{a,b}', '/*/part-*', '/{a,b}/part-*', '/**/part-*'];
    const names = { [String(old)]: 'old', [String(NEW)]: 'new' };
    const read = async (pattern) => {
      const rows = String((await rowsAt(table + pattern, stores())).filter((row) => row !== 'other'));
      return names[rows] ?? `${pattern}: ${rows}`;
    };
    const refused = (error) => {
      if (old.length === 0 && /^No file matches/.test(error.message)) return 'old';
      return /is not whole|is missing: a job/.test(error.message) ? 'error' : error.message;
    };
    return [...new Set(await Promise.all(patterns.map((pattern) => read(pattern).catch(refused))))];
  }

  describe.each([
    ['a first write', []],
    ['an overwrite', OLD],
  ])('%s', (_, old) =>
    test.each(faults)('is whole or unreadable if %s, at each request in turn', async (fault) => {
      const seen = new Set();
      for (let at = 0, requests = Infinity; at < requests; at++) {
        const table = await tableWith(old);
        const out = `${table}/a`;
        const job = await drafted(out, stores(), NEW, old.length > 0, at % 2 ? openElsewhere : openOutput);
        let count = 0;
        const mend = store().interrupt(() => FAULTS[fault](count++, at), fileSystemOf(out, stores()));
        const outcome = await outcomeOf(job.commit());
        mend();
        if (count <= at) requests = count;

        const found = await readings(table, old);
        const allowed = outcome === 'done' ? ['new'] : ['old', 'new', 'error'];
        expect({ at, found }).toEqual({ at, found: [allowed.find((each) => each === found[0])] });
        seen.add(found[0]);

        // A first write that did not get through may be repeated as it was.
        await save(out, stores(), ['next'], old.length > 0 || found[0] === 'new');
        const left = [await rowsAt(out, stores()), await allIn(out, stores()), await allIn(table, stores())];
        expect({ at, left }).toEqual({ at, left: [['next'], ['_SUCCESS', 'part-00000'], ['a', 'b']] });
      }
      const mustOccur = old.length > 0 && fault === 'the driver dies' ? ['old', 'error', 'new'] : ['old', 'new'];
      expect([...seen]).toEqual(expect.arrayContaining(mustOccur));
    }),
  );

  test.each([
    ['a new folder', []],
    ['a folder that exists', OLD],
  ])('a job that fails leaves another that writes %s alone', async (_, old) => {
    const table = await tableWith(old);
    const out = `${table}/a`;
    const healthy = await drafted(out, stores(), NEW, true, openElsewhere);
    await (await drafted(out, stores(), ['failing', 'failing', 'failing'], true)).close();
    await healthy.commit();
    expect([await rowsAt(out, stores()), await allIn(out, stores()), await allIn(table, stores())]).toEqual([
      NEW,
      ['_SUCCESS', 'part-00000', 'part-00001'],
      ['a', 'b'],
    ]);
  });

  test('a slow overwrite outlasts a quick one, unless it runs on another machine', async () => {
    const out = `${await tableWith(OLD)}/a`;
    for (const [open, ending, rows] of [
      [openOutput, 'done', NEW],
      [openElsewhere, expect.stringMatching(/^(OUTPUT_EXISTS|STORAGE_FAILED)$/), ['quick']],
    ]) {
      const slow = await drafted(out, stores(), NEW, true, open);
      await save(out, stores(), ['quick'], true);
      expect([await outcomeOf(slow.commit()), await rowsAt(out, stores())]).toEqual([ending, rows]);
    }
  });

  test.each([
    ['first writes', []],
    ['overwrites', OLD],
  ])('of three %s that commit at once, one that succeeds is whole', async (_, old) => {
    const out = `${await tableWith(old)}/a`;
    const words = ['x', 'y', 'z'];
    const jobs = await Promise.all(words.map((word) => drafted(out, stores(), [word, word], old.length > 0)));
    const outcomes = await Promise.all(jobs.map((job) => outcomeOf(job.commit())));
    const winners = words.filter((_, n) => outcomes[n] === 'done');
    expect(winners.map((word) => [word, word])).toContainEqual(await rowsAt(out, stores()));
    expect(old.length > 0 || winners.length === 1).toBe(true);
    expect(await allIn(out, stores())).toEqual(['_SUCCESS', 'part-00000', 'part-00001']);
  });

  test("reads other tools' folders, with or without _SUCCESS", async () => {
    const folder = store().folder();
    const names = [
      'part-00000',
      'part-00001-0123456789ab',
      '_temporary/0/part-00002',
      '_started_1',
      '.x.chert-0123456789ab/new/a',
    ];
    for (const name of names) await put(fileSystemOf(folder, stores()), `${folder}/${name}`, name);
    expect(await rowsAt(folder, stores())).toEqual(names.slice(0, 2));
    await put(fileSystemOf(folder, stores()), `${folder}/_SUCCESS`, '');
    expect(await rowsAt(folder, stores())).toEqual(names.slice(0, 2));
  });
}
