// The cache and the tasks of an executor's process share its memory. bench/memory measures how well.
import { block } from '../faults/sabotage';
import { withContext } from '../support/contexts';

const MB = 2 ** 20;

test("a full cache yields to a task's own objects", () =>
  withContext('local-cluster[1,1,512]', {}, async (sc) => {
    const cachedMb = async () => (await (await fetch(`${sc.uiWebUrl}/api/v1/executors`)).json())[0].cachedBytes / MB;
    const cached = sc
      .range(0, 2200, 1, 220)
      .map((n) => new Uint8Array(MB / 10).fill(n % 7))
      .cache();
    const digest = () => cached.map((bytes) => bytes[0]).sum();
    const expected = await digest();
    expect(await cachedMb()).toBeGreaterThan(200);

    await sc.range(0, 1, 1, 1).foreach(() => {
      for (const held = []; held.length < 250; block(10)) held.push(new Array(MB / 8).fill(0.5));
    });
    expect(await cachedMb()).toBeLessThan(200);
    expect(await digest()).toBe(expected);
  }));
