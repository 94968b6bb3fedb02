// The pieces that several pages share.
import type { ErrorInfo } from '../../../events/events';
import { bytes, count, duration, shortSite } from '../../format';
import type { Advice } from '../../model/advice';
import type { Metric } from '../../model/task-table';
import { type Content, type Html, html } from './html';

export interface Column<Row> {
  readonly head: Content;
  readonly cell: (row: Row) => Content;
  readonly numeric?: boolean;
}

export const METRIC_NAMES: Record<Metric, string> = {
  runMs: 'Duration',
  gcMs: 'GC time',
  inputBytes: 'Input',
  shuffleReadBytes: 'Shuffle read',
  shuffleWriteBytes: 'Shuffle write',
  spilledBytes: 'Spill',
};

export const NONE = html`<span class="faint">–</span>`;
export const figure = (metric: Metric, value: number): Content =>
  value === 0 ? NONE : metric.endsWith('Ms') ? duration(value) : bytes(value);
export const numeric = <Row>(head: Content, cell: (row: Row) => Content): Column<Row> => ({
  head,
  cell,
  numeric: true,
});

export function dataColumns<Row extends { readonly totals: Readonly<Record<Metric, number>> }>(): Column<Row>[] {
  const metrics = ['inputBytes', 'shuffleReadBytes', 'shuffleWriteBytes', 'spilledBytes'] as const;
  return metrics.map((metric) => numeric(METRIC_NAMES[metric], ({ totals }) => figure(metric, totals[metric])));
}

export function table<Row>(rows: readonly Row[], columns: readonly Column<Row>[], ifEmpty = ''): Html {
  if (rows.length === 0) return html`<p class="card empty">${ifEmpty}</p>`;
  const kind = (column: Column<Row>): string => (column.numeric ? 'number' : '');
  const heads = columns.map((column) => html`<th scope="col" class="${kind(column)}">${column.head}</th>`);
  const cells = (row: Row): Html[] =>
    columns.map((column) => html`<td class="${kind(column)}">${column.cell(row)}</td>`);
  return html`<div class="card wide">
    <table>
      <thead>
        <tr>
          ${heads}
        </tr>
      </thead>
      <tbody>
        ${rows.map(
          (row) =>
            html`<tr>
              ${cells(row)}
            </tr>`,
        )}
      </tbody>
    </table>
  </div>`;
}

export const section = (title: string, content: Content): Html =>
  html`<section>
    <h2>${title}</h2>
    ${content}
  </section>`;

export const badge = (status: string): Html => html`<span class="badge ${status}">${status}</span>`;

export function callWithSite({ call, site }: { call: string; site: string }): Html {
  return html`${call} <span class="site" title="${site}">${shortSite(site)}</span>`;
}

export function facts(entries: Record<string, Content>): Html {
  const shown = Object.entries(entries).filter(([, value]) => value !== undefined && value !== false);
  return html`<dl class="facts">
    ${shown.map(
      ([name, value]) =>
        html`<div class="card">
          <dt>${name}</dt>
          <dd>${value}</dd>
        </div>`,
    )}
  </dl>`;
}

export function progress({ done, tasks, failures }: { done: number; tasks: number; failures: number }): Html {
  return html`<span class="progress"
    ><progress value="${done}" max="${tasks || 1}" aria-label="Tasks done"></progress> ${count(done)}/${count(tasks)}
    ${failures > 0 && html`<span class="bad">${count(failures)} failed</span>`}</span
  >`;
}

export function errorBox({ message, stack }: ErrorInfo, note?: Content): Html {
  return html`<div class="card notice error">
    <pre class="message">${message}</pre>
    ${stack && html`<pre>${stack}</pre>`}${note && html`<p>${note}</p>`}
  </div>`;
}

const MAX_ADVICE = 6;
const ADVICE_NAMES: Record<Advice['kind'], string> = {
  skew: 'One slow partition',
  spill: 'Spill',
  recomputed: 'Computed twice',
  'few-partitions': 'Too few partitions',
  garbage: 'Garbage collection',
};

/** Shows the latest advice of each kind first, because an iterative job repeats the same advice many times. */
export function adviceList(base: string, advice: readonly Advice[]): Content {
  const latest = new Set(new Map(advice.map((each) => [each.kind, each])).values());
  const shown = [...new Set([...latest, ...advice.toReversed()])].slice(0, MAX_ADVICE);
  const boxes = shown.map(
    ({ kind, stage, problem, remedy }) =>
      html`<div class="card notice">
        <strong>${ADVICE_NAMES[kind]} in <a href="${base}/stages/${stage}">stage ${stage}</a></strong>
        <p>${problem}</p>
        <p class="faint">${remedy}</p>
      </div>`,
  );
  return boxes.length > 0 && section('What to look at', html`<div class="advice">${boxes}</div>`);
}
