// A run as plain data, which /api/v1 returns and the pages show.
import type { ErrorInfo, Locality, RddInfo, StageInfo } from '../../events/events';
import { type Advice, adviceFor } from '../model/advice';
import type { Executor, Job, Run } from '../model/run';
import { PERCENTILES, type Spread, type Stage, type StageError } from '../model/stage';
import { type Metric, METRICS, noMetrics, type TaskRow, type TaskStatus } from '../model/task-table';

export interface AppView {
  readonly id: string;
  readonly name: string;
  readonly master: string;
  /** A run that is read from a log is `incomplete` if its program is still running, or has crashed. */
  readonly status: 'running' | 'ended' | 'incomplete';
  readonly start: number;
  readonly durationMs: number;
  readonly jobs: Run['jobCounts'];
}

interface Progress {
  readonly tasks: number;
  readonly done: number;
  readonly running: number;
  readonly failures: number;
  readonly durationMs: number;
}

export interface JobView extends Progress, Omit<Job, 'skipped' | 'end'> {
  readonly skipped: readonly number[];
  readonly error?: ErrorInfo;
}

export interface StageView extends Progress, StageInfo {
  readonly status: Stage['status'];
  readonly start: number | undefined;
  readonly totals: Readonly<Record<Metric, number>>;
}

export interface StageDetail extends StageView {
  readonly jobs: readonly number[];
  readonly percentiles?: Spread['percentiles'] & { readonly at: readonly number[] };
  readonly locality: Readonly<Record<Locality, number>>;
  readonly accumulators: readonly { readonly name: string; readonly value: string }[];
  readonly errors: readonly StageError[];
  readonly forgottenTasks: number;
}

export const TASK_ORDERS = ['partition', 'start', ...METRICS] as const;

export interface TaskQuery {
  /** `partition` and `start` sort in ascending order, and the metrics in descending order. */
  readonly sort: (typeof TASK_ORDERS)[number];
  readonly offset: number;
  readonly limit: number;
}

export interface StorageView extends RddInfo {
  readonly cachedPartitions: number;
  readonly bytes: number;
}

export class Views {
  /** The current time. For a run that is not live, it is the time of the last event. */
  readonly now: number;

  constructor(
    readonly run: Run,
    readonly live: boolean,
  ) {
    this.now = run.end ?? (live ? Math.max(Date.now(), run.latest) : run.latest);
  }

  app(): AppView {
    const { app, end, jobCounts } = this.run;
    const { id = '', name = '', master = '', time: start = 0 } = app ?? {};
    const status = end !== undefined ? 'ended' : this.live ? 'running' : 'incomplete';
    return { id, name, master, status, start, durationMs: this.now - start, jobs: jobCounts };
  }

  jobs(): JobView[] {
    return [...this.run.jobs.values()].reverse().map((job) => this.job(job));
  }

  job(job: Job): JobView {
    const { end = this.now, skipped, ...rest } = job;
    const stages = this.run.stagesOf(job).filter(({ info }) => !skipped.has(info.id));
    const total = (field: 'tasks' | 'done' | 'running' | 'failures'): number =>
      stages.reduce((sum, stage) => sum + stage[field], 0);
    const progress = {
      tasks: total('tasks'),
      done: total('done'),
      running: total('running'),
      failures: total('failures'),
    };
    return { ...rest, ...progress, skipped: [...skipped], durationMs: end - job.start };
  }

  stages(): StageView[] {
    return [...this.run.stages.values()].reverse().map((stage) => this.stage(stage));
  }

  stage({ info, status, start, end = this.now, tasks, done, running, failures, totals }: Stage): StageView {
    return { ...info, status, start, durationMs: end - (start ?? end), tasks, done, running, failures, totals };
  }

  stageDetail(stage: Stage): StageDetail {
    const spread = stage.spread();
    return {
      ...this.stage(stage),
      jobs: [...this.run.jobs.values()].filter(({ stages }) => stages.includes(stage.info.id)).map(({ id }) => id),
      percentiles: spread && { at: PERCENTILES, ...spread.percentiles },
      locality: stage.locality,
      accumulators: Array.from(stage.accumulators, ([name, value]) => ({ name, value })),
      errors: [...stage.errors.values()],
      forgottenTasks: stage.forgotten,
    };
  }

  runningTasks({ info }: Stage): TaskRow[] {
    const status: TaskStatus = 'running';
    return [...this.run.runningTasks.values()]
      .filter((task) => task.stage === info.id)
      .map(({ partition, attempt, executor, locality, time: start }) => ({
        partition,
        attempt,
        executor,
        locality,
        status,
        start,
        end: this.now,
        ...noMetrics(),
        runMs: this.now - start,
      }));
  }

  /** One page of a stage's tasks. Running tasks come first. */
  tasks(stage: Stage, { sort, offset, limit }: TaskQuery): { total: number; tasks: TaskRow[] } {
    const [{ table }, running] = [stage, this.runningTasks(stage)];
    const sign = sort === 'partition' || sort === 'start' ? 1 : -1;
    const keys = new Float64Array(table.length).map((_, row) => sign * table.number(row, sort));
    const rows = table.rows().sort((a, b) => keys[a] - keys[b] || a - b);
    const [from, to] = [offset, offset + limit].map((bound) => Math.max(0, bound - running.length));
    const ended = Array.from(rows.subarray(from, to), (row) => table.row(row));
    return { total: running.length + rows.length, tasks: [...running.slice(offset, offset + limit), ...ended] };
  }

  advice(stages?: readonly number[]): Advice[] {
    return adviceFor(this.run).filter(({ stage }) => stages?.includes(stage) ?? true);
  }

  executors(): (Executor & { readonly cachedBytes: number })[] {
    const cached = this.run.cached.bytesByExecutor();
    return Array.from(this.run.executors.values(), (executor) => ({
      ...executor,
      cachedBytes: cached.get(executor.id) ?? 0,
    }));
  }

  storage(): StorageView[] {
    return Array.from(this.run.cached.byPrefix.values(), ({ info, blocks }) => ({
      ...info,
      cachedPartitions: blocks.size,
      bytes: [...blocks.values()].reduce((sum, { bytes, holders }) => sum + bytes * holders.size, 0),
    }));
  }

  settings(): Readonly<Record<string, string>> {
    return this.run.app?.settings ?? {};
  }
}
