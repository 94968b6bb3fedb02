// The finished tasks of one stage, stored as rows of numbers outside the garbage-collected heap.
import type { Locality, TaskMetrics } from '../../events/events';

export const METRICS = [
  'runMs',
  'gcMs',
  'inputBytes',
  'shuffleReadBytes',
  'shuffleWriteBytes',
  'spilledBytes',
] as const;
export type Metric = (typeof METRICS)[number];
export const noMetrics = (): Record<Metric, number> => ({
  runMs: 0,
  gcMs: 0,
  inputBytes: 0,
  shuffleReadBytes: 0,
  shuffleWriteBytes: 0,
  spilledBytes: 0,
});

/**
 * This function and `TaskTable.add` run for every task, so they name each field. A loop over the field names would cost
 * more than all the other work.
 */
export function addMetrics(totals: Record<Metric, number>, added: TaskMetrics): void {
  totals.runMs += added.runMs;
  totals.gcMs += added.gcMs;
  totals.inputBytes += added.inputBytes;
  totals.shuffleReadBytes += added.shuffleReadBytes;
  totals.shuffleWriteBytes += added.shuffleWriteBytes;
  totals.spilledBytes += added.spilledBytes;
}

export type TaskStatus = 'running' | 'succeeded' | 'failed' | 'killed';

export interface TaskFacts {
  readonly partition: number;
  readonly attempt: number;
  readonly start: number;
  readonly end: number;
  readonly executor: string;
  readonly locality: Locality;
  readonly status: TaskStatus;
}

export type TaskRow = TaskFacts & TaskMetrics;

const NUMBERS = ['partition', 'attempt', 'start', 'end', ...METRICS] as const;
const TEXTS = ['executor', 'locality', 'status'] as const;
const WIDTH = NUMBERS.length + TEXTS.length;

export class TaskTable {
  length = 0;
  private cells = new Float64Array(0);
  /** The distinct strings in the table. A text cell holds an index into this list. */
  private readonly texts: string[] = [];
  private readonly indexes = new Map<string, number>();

  add(facts: TaskFacts, costs: TaskMetrics): void {
    const at = this.length++ * WIDTH;
    if (at === this.cells.length) {
      const grown = new Float64Array(Math.max(at * 2, 2 * WIDTH));
      grown.set(this.cells);
      this.cells = grown;
    }
    const { cells } = this;
    cells[at] = facts.partition;
    cells[at + 1] = facts.attempt;
    cells[at + 2] = facts.start;
    cells[at + 3] = facts.end;
    cells[at + 4] = costs.runMs;
    cells[at + 5] = costs.gcMs;
    cells[at + 6] = costs.inputBytes;
    cells[at + 7] = costs.shuffleReadBytes;
    cells[at + 8] = costs.shuffleWriteBytes;
    cells[at + 9] = costs.spilledBytes;
    cells[at + 10] = this.indexOf(facts.executor);
    cells[at + 11] = this.indexOf(facts.locality);
    cells[at + 12] = this.indexOf(facts.status);
  }

  number(row: number, field: (typeof NUMBERS)[number]): number {
    return this.cells[row * WIDTH + NUMBERS.indexOf(field)];
  }

  text<Field extends (typeof TEXTS)[number]>(row: number, field: Field): TaskRow[Field] {
    return this.texts[this.cells[row * WIDTH + NUMBERS.length + TEXTS.indexOf(field)]] as TaskRow[Field];
  }

  row(row: number): TaskRow {
    const entries = [
      ...NUMBERS.map((field) => [field, this.number(row, field)]),
      ...TEXTS.map((field) => [field, this.text(row, field)]),
    ];
    return Object.fromEntries(entries) as TaskRow;
  }

  rows(status?: TaskStatus): Uint32Array {
    const all = new Uint32Array(this.length).map((_, row) => row);
    return status ? all.filter((row) => this.text(row, 'status') === status) : all;
  }

  private indexOf(text: string): number {
    let index = this.indexes.get(text);
    if (index === undefined) this.indexes.set(text, (index = this.texts.push(text) - 1));
    return index;
  }
}
