// What is known of one stage.
import type { ErrorInfo, Locality, StageInfo } from '../../events/events';
import { type Metric, METRICS, noMetrics, type TaskFacts, type TaskRow, TaskTable } from './task-table';

const MAX_ERRORS = 10;
export const PERCENTILES = [0, 25, 50, 75, 95, 100] as const;

export interface StageError extends ErrorInfo {
  count: number;
  /** The partition and executor of the first task that failed with this error. */
  readonly partition: number;
  readonly executor: string;
}

export interface Spread {
  /** Each metric's value at each of `PERCENTILES`, over the successful tasks. */
  readonly percentiles: Readonly<Record<Metric, readonly number[]>>;
  readonly slowest: TaskRow;
}

export class Stage {
  start: number | undefined;
  end: number | undefined;
  done = 0;
  running = 0;
  failures = 0;
  /** The executors' total cores at the time when the stage last launched a task. */
  cores = 0;
  readonly totals = noMetrics();
  readonly locality: Record<Locality, number> = { local: 0, remote: 0, any: 0 };
  readonly errors = new Map<string, StageError>();
  readonly accumulators = new Map<string, string>();
  table = new TaskTable();
  /** The number of tasks that have ended but are not in the table. */
  forgotten = 0;
  private summary: { readonly rows: number; readonly spread: Spread | undefined } | undefined;

  constructor(
    readonly info: StageInfo,
    /** The number of tasks to run. An action may need only some of the partitions. */
    readonly tasks = info.partitions,
  ) {}

  get status(): 'waiting' | 'running' | 'succeeded' | 'failed' | 'stopped' {
    if (this.start === undefined) return 'waiting';
    if (this.end === undefined) return 'running';
    return this.done >= this.tasks ? 'succeeded' : this.failures > 0 ? 'failed' : 'stopped';
  }

  noteError(error: ErrorInfo, { partition, executor }: TaskFacts): void {
    this.failures++;
    const known = this.errors.get(error.message);
    if (known) known.count++;
    else if (this.errors.size < MAX_ERRORS) this.errors.set(error.message, { ...error, count: 1, partition, executor });
  }

  spread(): Spread | undefined {
    const rows = this.table.length;
    if (rows > 0 && rows !== this.summary?.rows) this.summary = { rows, spread: spreadOf(this.table) };
    return this.summary?.spread;
  }

  /** Drops the task rows, but keeps their percentiles. */
  forgetTasks(): void {
    this.summary = { rows: 0, spread: this.spread() };
    this.forgotten += this.table.length;
    this.table = new TaskTable();
  }
}

function spreadOf(table: TaskTable): Spread | undefined {
  const rows = table.rows('succeeded');
  if (rows.length === 0) return undefined;
  const percentilesOf = (metric: Metric): number[] => {
    const sorted = new Float64Array(rows).map((row) => table.number(row, metric)).sort();
    return PERCENTILES.map((percent) => sorted[Math.floor(((sorted.length - 1) * percent) / 100)]);
  };
  const slowest = rows.reduce((a, b) => (table.number(b, 'runMs') > table.number(a, 'runMs') ? b : a));
  const percentiles = Object.fromEntries(METRICS.map((metric) => [metric, percentilesOf(metric)]));
  return { percentiles: percentiles as Record<Metric, number[]>, slowest: table.row(slowest) };
}
