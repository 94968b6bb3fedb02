// A run's Prometheus metrics: the driver's own, and those that its executors have reported.
import { Counter, Gauge, Registry } from 'prom-client';
import { type Reply, respond } from './web/http';
import type { Handler } from './web/listener';
import type { Executor, Run } from './model/run';

type Sample = readonly [labels: Record<string, string>, value: number];

export function metricsSite(run: Run): Handler {
  return respond((url) => (url.pathname === '/metrics' ? metricsOf(run) : undefined), { anyHost: true });
}

export async function metricsOf(run: Run): Promise<Reply> {
  const registry = new Registry();
  const add = (name: string, help: string, samples: readonly Sample[]): void => {
    const options = {
      name: `chert_${name}`,
      help,
      labelNames: Object.keys(samples[0]?.[0] ?? {}),
      registers: [registry],
    };
    const metric = name.endsWith('_total') ? new Counter(options) : new Gauge(options);
    for (const [labels, value] of samples) metric.inc(labels, value);
  };

  const { running, ...ended } = run.jobCounts;
  const { user, system } = process.cpuUsage();
  const left = [...run.runningStages].reduce((sum, { tasks, done }) => sum + tasks - done, 0);
  add('driver_running_jobs', 'Jobs that run now.', [[{}, running]]);
  add(
    'driver_jobs_total',
    'Jobs that have ended.',
    Object.entries(ended).map(([outcome, jobs]) => [{ outcome }, jobs]),
  );
  add('driver_tasks_left', 'Unfinished tasks of the running stages.', [[{}, left]]);
  add('driver_executors_lost_total', 'Executors that went without handing their work on.', [[{}, run.executorsLost]]);
  add('driver_resident_bytes', "The driver's resident memory.", [[{}, process.memoryUsage.rss()]]);
  add('driver_cpu_seconds_total', "The driver's processor time.", [[{}, (user + system) / 1e6]]);

  const executors = [...run.executors.values()].filter(({ end }) => end === undefined);
  const cached = run.cached.bytesByExecutor();
  const ofEach = (name: string, help: string, read: (executor: Executor) => number): void =>
    add(
      `executor_${name}`,
      help,
      executors.map((each) => [{ executor: each.id }, read(each)]),
    );
  ofEach('cores', 'How many tasks it can run at once.', ({ cores }) => cores);
  ofEach('running_tasks', 'How many it runs now.', ({ tasks }) => tasks.running);
  ofEach('resident_bytes', 'Its resident memory, at its last heartbeat.', ({ residentBytes = 0 }) => residentBytes);
  ofEach('cpu_seconds_total', 'Its processor time, at its last heartbeat.', ({ cpuMs = 0 }) => cpuMs / 1000);
  ofEach('cached_bytes', 'Its cached partitions, in memory and on disk.', ({ id }) => cached.get(id) ?? 0);
  ofEach('task_seconds_total', 'The time of its ended tasks.', ({ totals }) => totals.runMs / 1000);
  ofEach('gc_seconds_total', 'Their time in garbage collection.', ({ totals }) => totals.gcMs / 1000);
  ofEach('input_bytes_total', 'Read from files.', ({ totals }) => totals.inputBytes);
  ofEach('shuffle_read_bytes_total', 'Read from shuffles.', ({ totals }) => totals.shuffleReadBytes);
  ofEach('shuffle_write_bytes_total', 'Written to shuffles.', ({ totals }) => totals.shuffleWriteBytes);
  ofEach('spilled_bytes_total', 'Spilled to disk.', ({ totals }) => totals.spilledBytes);
  const outcomes = ['succeeded', 'failed', 'killed'] as const;
  const tasks = executors.flatMap(({ id, tasks }) =>
    outcomes.map((outcome): Sample => [{ executor: id, outcome }, tasks[outcome]]),
  );
  add('executor_tasks_total', 'Its ended tasks.', tasks);
  return { type: registry.contentType, body: await registry.metrics() };
}
