// Draws a stage's tasks over time, with one lane for each core of each executor. Tasks that are too short to see
// separately share a bar.
import { count, duration } from '../../format';
import type { TaskRow, TaskStatus, TaskTable } from '../../model/task-table';
import { type Html, html } from './html';

const [LEFT, WIDTH, LANE, AXIS, TICKS] = [110, 1000, 18, 26, 5];
const MAX_LANES = 64;
const MIN_BAR = 4;

interface Bar {
  readonly status: TaskStatus;
  readonly partition: number;
  readonly start: number;
  end: number;
  tasks: number;
}

type Span = Pick<TaskRow, 'executor' | 'status' | 'partition' | 'start' | 'end'>;

export function timeline(table: TaskTable, running: readonly TaskRow[]): Html {
  const spans = Array.from(table.rows(), (row): Span => ({
    executor: table.text(row, 'executor'),
    status: table.text(row, 'status'),
    partition: table.number(row, 'partition'),
    start: table.number(row, 'start'),
    end: table.number(row, 'end'),
  }))
    .concat(running)
    .sort((a, b) => a.start - b.start);
  if (spans.length === 0) return html`<p class="card empty">There are no tasks to show.</p>`;
  const [{ start }] = spans;
  const length = spans.reduce((longest, { end }) => Math.max(longest, end - start), 1);
  const xOf = (time: number): number => Math.round(10 * (LEFT + ((time - start) / length) * WIDTH)) / 10;

  const executors = [...lanesOf(spans, (length * MIN_BAR) / WIDTH)].sort(([a], [b]) =>
    a.localeCompare(b, 'en', { numeric: true }),
  );
  const all = executors.flatMap(([executor, lanes]) =>
    lanes.map((bars, core) => ({ label: core === 0 ? `Executor ${executor}` : '', bars })),
  );
  const lanes = all.slice(0, MAX_LANES).map(({ label, bars }, index) => {
    const y = AXIS + index * LANE;
    return html`<text x="${LEFT - 10}" y="${y + 11}" text-anchor="end">${label}</text
      >${bars.map((bar) => drawBar(bar, xOf, y))}`;
  });
  const height = AXIS + lanes.length * LANE;
  const ticks = Array.from({ length: TICKS + 1 }, (_, tick) => {
    const x = LEFT + (tick * WIDTH) / TICKS;
    return html`<line x1="${x}" x2="${x}" y1="${AXIS - 6}" y2="${height}" /><text x="${x}" y="12" text-anchor="middle"
        >${duration((tick * length) / TICKS)}</text
      >`;
  });
  return html`<div class="card figure">
    <svg
      class="timeline"
      viewBox="0 0 ${LEFT + WIDTH + 40} ${height}"
      role="img"
      aria-label="Tasks over time, by executor"
    >
      ${ticks}${lanes}
    </svg>
    ${all.length > MAX_LANES && html`<p class="faint">The first ${MAX_LANES} of ${count(all.length)} cores.</p>`}
  </div>`;
}

/**
 * Assigns tasks to lanes. `spans` must be sorted by start. A bar absorbs the tasks that end within `grain` of its
 * start.
 */
function lanesOf(spans: readonly Span[], grain: number): Map<string, Bar[][]> {
  const byExecutor = new Map<string, Bar[][]>();
  for (const { executor, status, partition, start, end } of spans) {
    const lanes = byExecutor.get(executor) ?? [];
    byExecutor.set(executor, lanes);
    const lane = lanes.find((bars) => bars[bars.length - 1].end <= start) ?? lanes[lanes.push([]) - 1];
    const last = lane.at(-1);
    if (last?.status === status && end - last.start <= grain) Object.assign(last, { end, tasks: last.tasks + 1 });
    else lane.push({ status, partition, start, end, tasks: 1 });
  }
  return byExecutor;
}

function drawBar({ status, partition, start, end, tasks }: Bar, xOf: (time: number) => number, y: number): Html {
  const what = tasks === 1 ? `Partition ${partition}` : `${count(tasks)} tasks`;
  const width = Math.max(1.5, xOf(end) - xOf(start) - 1).toFixed(1);
  return html`<rect class="${status}" x="${xOf(start)}" y="${y}" width="${width}" height="${LANE - 4}" rx="2"
    ><title>${what}: ${status}, ${duration(end - start)}</title></rect
  >`;
}
