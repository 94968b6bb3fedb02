// What a commit in S3 does about signals, about other commits and about missing rights.
import { fileSystemOf } from '../../../src/io/file-systems';
import { withContext } from '../../support/contexts';
import { eventually, startJob } from '../../support/processes';
import { allIn, drafted, openElsewhere, outcomeOf, rowsAt, save } from './commit-suite';
import { put, storesFor } from '../systems/file-system-suite';

const DENIED = { status: 403, code: 'AccessDenied' };
const JOB = `
  import { Context } from 'chert';
  await new Context().parallelize(['new', 'new', 'new'], 3).saveAsTextFile(process.argv[2], { overwrite: true });
  console.log('went on');`;

/** `store()` gives `{ conf, folder, proxy }`, where the proxy stands in front of the store. */
export function testS3Output(store) {
  const stores = () => storesFor(store().conf);
  afterEach(() => Object.assign(store().proxy, { fault: () => undefined, hold: () => undefined }));

  /** Holds the request that would publish the second file, until `act` is done. */
  function inMidCommit(act) {
    const { proxy } = store();
    proxy.hold = (line) => {
      if (!/^POST.*part-00001.*uploadId/.test(line)) return undefined;
      proxy.hold = () => undefined;
      return act();
    };
  }

  async function signalled(signal) {
    const out = store().folder();
    await save(out, stores(), ['old', 'old'], false);
    const flags = Object.entries(store().conf).map(([name, value]) => `--conf=${name}=${value}`);
    const { child, ended } = startJob(JOB, ['--master=local[1]', ...flags], [out]);
    inMidCommit(() => void child.kill(signal));
    expect(await ended).toMatchObject({ signal, stdout: '' });
    return out;
  }

  test('a driver that gets SIGTERM in its commit finishes the commit, and then ends', async () => {
    const out = await signalled('SIGTERM');
    expect(await rowsAt(out, stores())).toEqual(['new\n', 'new\n', 'new\n']);
    expect(await allIn(out, stores())).toEqual(['_SUCCESS', 'part-00000', 'part-00001', 'part-00002']);
  });

  test('a driver that is killed in its commit leaves a folder that is refused until it is written again', async () => {
    const out = await signalled('SIGKILL');
    await withContext('local[1]', store().conf, async (sc) => {
      await expect(sc.textFile(out).count()).rejects.toThrow(/is not whole.*overwrite: true/);
      await expect(sc.range(1).saveAsTextFile(out)).rejects.toThrow(/already exists/);
      await expect(
        sc
          .range(1)
          .map(() => JSON.parse('{'))
          .saveAsTextFile(out, { overwrite: true }),
      ).rejects.toThrow(/JSON/);
      await expect(sc.textFile(`${out}/{part-00000,part-00001}`).count()).rejects.toThrow(/is not whole/);
      await sc.parallelize(['next'], 1).saveAsTextFile(out, { overwrite: true });
      expect(await sc.textFile(out).collect()).toEqual(['next']);
    });
    expect(await allIn(out, stores())).toEqual(['_SUCCESS', 'part-00000']);
  });

  test.each([
    [false, 'OUTPUT_EXISTS', 'a'],
    [true, 'done', 'b'],
  ])(
    "a job waits for another's commit to end, and with overwrite: %s comes to %s",
    async (overwrite, outcome, word) => {
      const [out, { proxy }] = [store().folder(), store()];
      if (overwrite) await save(out, stores(), ['old'], false);
      const first = await drafted(out, stores(), ['a', 'a'], overwrite);
      const second = await drafted(out, stores(), ['b', 'b'], overwrite);
      let other;
      inMidCommit(() => {
        const before = proxy.requests.length;
        other = outcomeOf(second.commit());
        const isFirstPage = ({ url }) => url.includes('list-type') && !url.includes('continuation');
        return eventually(() => proxy.requests.slice(before).filter(isFirstPage).length > 1);
      });
      expect([await outcomeOf(first.commit()), await other]).toEqual(['done', outcome]);
      expect(await rowsAt(out, stores())).toEqual([word, word]);
      expect(await allIn(out, stores())).toEqual(['_SUCCESS', 'part-00000', 'part-00001']);
    },
  );

  test('a commit on another machine that stalls for a whole job is taken over, and adds nothing afterwards', async () => {
    const out = store().folder();
    await save(out, stores(), ['old'], false);
    const stalled = await drafted(out, stores(), ['a', 'a'], true, openElsewhere);
    inMidCommit(() => save(out, stores(), ['b'], true));
    expect(await outcomeOf(stalled.commit())).toBe('OUTPUT_EXISTS');
    expect([await rowsAt(out, stores()), await allIn(out, stores())]).toEqual([['b'], ['_SUCCESS', 'part-00000']]);
  });

  test('a subfolder that an overwrite has half removed is refused by itself too', async () => {
    const out = store().folder();
    for (const name of ['one', 'two']) await put(fileSystemOf(out, stores()), `${out}/day=1/${name}`, name);
    store().proxy.spoil(1, /^DELETE.*two/, DENIED);
    await expect(save(out, stores(), ['new'], true)).rejects.toThrow(/AccessDenied/);
    await expect(rowsAt(`${out}/day=1`, stores())).rejects.toThrow(/day=1 is not whole/);
    await save(out, stores(), ['next'], true);
    expect(await allIn(out, stores())).toEqual(['_SUCCESS', 'part-00000']);
  });

  test('a first write needs no right to delete or to list uploads', async () => {
    const out = store().folder();
    store().proxy.spoil(Infinity, /^DELETE|^GET.*uploads/, DENIED);
    await save(out, stores(), ['a', 'b'], false);
    for (const pattern of [out, `${out}/*`]) expect(await rowsAt(pattern, stores())).toEqual(['a', 'b']);
    await expect(save(out, stores(), ['c'], false)).rejects.toThrow(/already exists/);
  });
}
