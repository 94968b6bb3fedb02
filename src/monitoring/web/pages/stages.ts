// The list of stages, and the page of one.
import { count, duration, moment, titleOf } from '../../format';
import { PERCENTILES, type Stage } from '../../model/stage';
import { type Metric, METRICS, type TaskRow } from '../../model/task-table';
import type { StageDetail, StageView, TaskQuery, Views } from '../views';
import { stageGraph } from './graph';
import { type Content, type Html, html } from './html';
import type { Page } from './layout';
import {
  adviceList,
  badge,
  dataColumns,
  errorBox,
  facts,
  figure,
  METRIC_NAMES,
  NONE,
  numeric,
  callWithSite,
  progress,
  section,
  table,
} from './parts';
import { timeline } from './timeline';

const MAX_JOB_LINKS = 10;
const PERCENTILE_NAMES: Record<number, string> = { 0: 'Least', 50: 'Median', 100: 'Most' };

export function stageTable(base: string, stages: readonly StageView[], skipped: ReadonlySet<number> = new Set()): Html {
  return table(
    stages,
    [
      numeric('Stage', ({ id }) => id),
      { head: 'For', cell: (stage) => html`<a href="${base}/stages/${stage.id}">${callWithSite(stage)}</a>` },
      { head: 'Status', cell: ({ id, status }) => badge(skipped.has(id) ? 'skipped' : status) },
      { head: 'Tasks', cell: progress },
      numeric('Duration', ({ durationMs }) => figure('runMs', durationMs)),
      ...dataColumns<StageView>(),
    ],
    'No stage has run yet.',
  );
}

export function stagesPage(views: Views, base: string): Page {
  return { tab: 'Stages', title: 'Stages', content: stageTable(base, views.stages()) };
}

export function stagePage(views: Views, base: string, stage: Stage, query: TaskQuery): Page {
  const view = views.stageDetail(stage);
  const { id, locality, errors, accumulators } = view;
  const content = [
    facts({
      Status: badge(view.status),
      Tasks: progress(view),
      Duration: duration(view.durationMs),
      Started: view.start === undefined ? undefined : moment(view.start),
      Locality:
        locality.local + locality.remote === 0
          ? 'No cached input'
          : `${count(locality.local)} local, ${count(locality.remote)} remote`,
      Jobs: view.jobs.slice(-MAX_JOB_LINKS).map((job) => html`<a href="${base}/jobs/${job}">${job}</a> `),
    }),
    errors.map((error) =>
      errorBox(
        error,
        `${error.count === 1 ? 'Once' : `${count(error.count)} times, first`} in partition ${error.partition}, on executor ${error.executor}.`,
      ),
    ),
    adviceList(base, views.advice([id])),
    section('Timeline', timeline(stage.table, views.runningTasks(stage))),
    section('Successful tasks', percentileTable(view)),
    accumulators.length > 0 &&
      section(
        'Accumulators',
        table(accumulators, [
          { head: 'Name', cell: ({ name }) => name },
          { head: 'Value when the job ended', cell: ({ value }) => html`<code>${value}</code>` },
        ]),
      ),
    section('RDDs', stageGraph(base, [view], new Set())),
    section('Tasks', taskTable(views.tasks(stage, query), query, view.forgottenTasks)),
  ];
  return {
    tab: 'Stages',
    title: `Stage ${id}: ${titleOf(view)}`,
    heading: html`Stage ${id}: ${callWithSite(view)}`,
    content,
  };
}

function percentileTable({ percentiles, totals }: StageDetail): Html {
  const columns = PERCENTILES.map((percent, index) =>
    numeric<Metric>(PERCENTILE_NAMES[percent] ?? `${percent}%`, (metric) =>
      figure(metric, percentiles?.[metric][index] ?? 0),
    ),
  );
  const total = numeric<Metric>('Total', (metric) => figure(metric, totals[metric]));
  return table(
    percentiles ? METRICS : [],
    [{ head: 'Measure', cell: (metric) => METRIC_NAMES[metric] }, ...columns, total],
    'No task has succeeded.',
  );
}

function taskTable(
  { total, tasks }: ReturnType<Views['tasks']>,
  { sort, offset, limit }: TaskQuery,
  forgotten: number,
): Content {
  const sorter = (order: TaskQuery['sort'], name: string): Html =>
    html`<a href="?sort=${order}#tasks" aria-current="${String(order === sort)}">${name}</a>`;
  const pager = (to: number, name: string): Html =>
    html`<a href="?sort=${sort}&offset=${to}&limit=${limit}#tasks">${name}</a>`;
  const list = table<TaskRow>(
    tasks,
    [
      numeric(sorter('partition', 'Partition'), ({ partition }) => partition),
      numeric('Attempt', ({ attempt }) => attempt),
      { head: 'Status', cell: ({ status }) => badge(status) },
      { head: 'Executor', cell: ({ executor }) => executor },
      { head: 'Locality', cell: ({ locality }) => (locality === 'any' ? NONE : locality) },
      ...METRICS.map((metric) =>
        numeric<TaskRow>(sorter(metric, METRIC_NAMES[metric]), (task) => figure(metric, task[metric])),
      ),
    ],
    'There are none to show.',
  );
  return html`<div id="tasks">${list}</div>
    <p class="pager">
      ${tasks.length > 0 && `${count(offset + 1)} to ${count(offset + tasks.length)} of ${count(total)}.`}
      ${forgotten > 0 && `${count(forgotten)} more count in the totals, and are not kept.`}
      ${offset > 0 && pager(Math.max(0, offset - limit), 'Previous')}
      ${offset + limit < total && pager(offset + limit, 'Next')}
    </p>`;
}
