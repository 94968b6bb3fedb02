// Short tasks wait on executors, behind one another. None may be lost there, run twice, or be held up by a long one.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { TaskContext } from 'chert';
import { block, isFirst, note, notes, QUIET } from '../faults/sabotage';
import { withContext } from '../support/contexts';
import { eventually } from '../support/processes';
import { folderWith } from '../support/scratch';

const TASKS = 1500;
const ALL = Array.from({ length: TASKS }, (_, n) => n);
const oneEach = (sc) => sc.range(0, TASKS, 1, TASKS);
const ranIn = (folder) => notes(folder, 'ran').map(Number);

describe.each(['local[2]', 'local-cluster[2,1,512]'])('%s', (master) => {
  test('those behind a task that waits for them run on the other core, once', () =>
    withContext(master, {}, async (sc) => {
      const folder = folderWith();
      const attempts = await oneEach(sc)
        .map((n) => {
          if (n === 700) while (ranIn(folder).length < TASKS - 1) block(20);
          note(folder, 'ran', n);
          return TaskContext.get().attemptNumber;
        })
        .collect();
      expect(ranIn(folder).sort((a, b) => a - b)).toEqual(ALL);
      expect(new Set(attempts)).toEqual(new Set([0]));

      const [stage] = await (await fetch(`${sc.uiWebUrl}/api/v1/stages`)).json();
      expect(stage).toMatchObject({ done: TASKS, running: 0, failures: 0 });
    }));

  test('a task that ends its thread fails alone', () =>
    withContext(master, QUIET, async (sc) => {
      const folder = folderWith();
      const retried = oneEach(sc).filter((n) => {
        if (n === 700 && isFirst(folder)) process.exit(3);
        return TaskContext.get().attemptNumber > 0;
      });
      expect(await retried.collect()).toEqual([700]);
    }));

  test('cancelling ends a task that never yields, and frees its core', () =>
    withContext(master, QUIET, async (sc) => {
      const folder = folderWith();
      const stuck = oneEach(sc).foreach((n) => {
        if (n >= 700) for (isFirst(folder); ;);
      });
      await eventually(() => existsSync(join(folder, 'first')));
      sc.cancelAllJobs();
      await expect(stuck).rejects.toMatchObject({ code: 'JOB_CANCELLED' });
      expect(await oneEach(sc).collect()).toEqual(ALL);
    }));
});

test('cancelling a task that never started replaces the thread that a stray timer has hung', () =>
  withContext('local[1]', QUIET, async (sc) => {
    const folder = folderWith();
    await sc.range(0, 1, 1, 1).foreach(() => {
      const timer = setInterval(() => {
        if (notes(folder, 'hang').length > 0) for (clearInterval(timer), isFirst(folder); ;);
      }, 5);
    });
    note(folder, 'hang', 1);
    await eventually(() => existsSync(join(folder, 'first')));
    const stuck = sc.range(0, 1, 1, 1).count();
    await eventually(async () => (await (await fetch(`${sc.uiWebUrl}/api/v1/stages`)).json())[0].running === 1);
    sc.cancelAllJobs();
    await expect(stuck).rejects.toMatchObject({ code: 'JOB_CANCELLED' });
    expect(await sc.range(0, 5, 1, 1).count()).toBe(5);
  }));
