// The cache and the tasks of an executor's process share its memory. bench/memory measures how well.
import { block, note, notes } from '../faults/sabotage';
import { withContext } from '../support/contexts';
import { eventually } from '../support/processes';
import { folderWith } from '../support/scratch';

const MB = 2 ** 20;

test("a full cache yields to a task's own objects", () =>
  withContext('local-cluster[1,1,512]', {}, async (sc) => {
    const executors = async () => (await fetch(`${sc.uiWebUrl}/api/v1/executors`)).json();
    const cachedMb = async () => (await executors())[0].cachedBytes / MB;
    const cached = sc
      .range(0, 2200, 1, 220)
      .map((n) => new Uint8Array(MB / 10).fill(n % 7))
      .cache();
    const digest = () => cached.map((bytes) => bytes[0]).sum();
    const expected = await digest();
    expect(await cachedMb()).toBeGreaterThan(200);

    // The task holds its objects until the cache has shrunk, however late the executor looks at its memory.
    const folder = folderWith();
    const holding = sc.range(0, 1, 1, 1).map(() => {
      const held = Array.from({ length: 250 }, () => new Array(MB / 8).fill(0.5));
      while (notes(folder, 'shrunk').length === 0) block(10);
      return held.length;
    });
    const shrunk = eventually(async () => (await cachedMb()) < 200).then(() => note(folder, 'shrunk', ''));
    const [held] = await Promise.all([holding.collect(), shrunk]);
    expect(held).toEqual([250]);
    // An executor that had died would have lost its cache too.
    expect(await executors()).toHaveLength(1);
    expect(await digest()).toBe(expected);
  }));
