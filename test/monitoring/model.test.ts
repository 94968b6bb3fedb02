// A run with far more in it than is kept.
import { RETAINED, Run } from '../../src/monitoring/model/run';
import { noMetrics } from '../../src/monitoring/model/task-table';
import { routeRun } from '../../src/monitoring/web/site';
import { Views } from '../../src/monitoring/web/views';

function runOf(sizes) {
  const run = new Run();
  let [time, task] = [0, 0];
  const apply = (event) => run.apply({ ...event, time: time++ });
  apply({ kind: 'executorAdded', executor: 'x', cores: 1, address: 'x' });
  for (const [id, partitions] of sizes.entries()) {
    const stages = [{ id, call: 'count', site: 'job.ts:1', partitions, parents: [], rdds: [] }];
    apply({ kind: 'jobStarted', job: id, stages, skipped: [], tasks: partitions });
    apply({ kind: 'stageStarted', stage: id });
    for (let partition = 0; partition < partitions; partition++, task++) {
      apply({
        kind: 'taskStarted',
        task,
        stage: id,
        partition,
        attempt: 0,
        executor: 'x',
        locality: 'any',
        done: partition,
      });
      apply({ kind: 'taskSucceeded', task, metrics: { ...noMetrics(), runMs: partition, inputBytes: 1 } });
    }
    apply({ kind: 'jobEnded', job: id });
    apply({ kind: 'stageEnded', stage: id });
  }
  return run;
}

test('old tasks are forgotten, and their totals and percentiles stay', () => {
  const run = runOf([101, RETAINED.tasks + 5]);
  const [old, large] = [0, 1].map((id) => new Views(run, false).stageDetail(run.stages.get(id)));
  expect(old).toMatchObject({ forgottenTasks: 101, percentiles: { runMs: [0, 25, 50, 75, 95, 100] } });
  expect(large).toMatchObject({ forgottenTasks: 5, status: 'succeeded', totals: { inputBytes: RETAINED.tasks + 5 } });
  expect(routeRun(new Views(run, false), '', '/stages/1', new URLSearchParams()).body.length).toBeLessThan(200_000);
});

test('old jobs and stages are forgotten, and still counted', () => {
  const { jobs, stages, jobCounts } = runOf(new Array(2500).fill(1));
  expect([jobs.size, stages.size, jobs.has(2499), jobCounts.succeeded]).toEqual([
    RETAINED.jobs,
    RETAINED.stages,
    true,
    2500,
  ]);
});
