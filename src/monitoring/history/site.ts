// The history server's routes: the list of runs and, for each run, the same pages that a driver serves.
import { duration, moment } from '../format';
import { json, type Reply, respond } from '../web/http';
import type { Handler } from '../web/listener';
import { ASSETS } from '../web/pages/assets';
import { html } from '../web/pages/html';
import { missingPage, render } from '../web/pages/layout';
import { badge, NONE, numeric, table } from '../web/pages/parts';
import { routeRun } from '../web/site';
import { Views } from '../web/views';
import { type EventLogs, MAX_LISTED_RUNS, type RunSummary } from './log-reader';

export function historySite(logs: EventLogs): Handler {
  return respond(async ({ pathname, searchParams }) => {
    if (pathname === '/') return runsPage(await logs.list());
    if (pathname === '/api/v1/runs') return json(await logs.list());
    const [, id, path = '/'] = /^\/runs\/([^/]+)(\/.*)?$/.exec(pathname) ?? [];
    const run = id === undefined ? undefined : await logs.open(id);
    if (!run) return ASSETS.get(pathname) ?? render({ base: '' }, missingPage());
    return routeRun(new Views(run, false), `/runs/${id}`, path, searchParams);
  });
}

function runsPage(runs: readonly RunSummary[]): Reply {
  const list = table(
    runs,
    [
      {
        head: 'Name',
        cell: ({ id, name, problem }) =>
          problem ? html`<span class="bad">${problem}</span>` : html`<a href="/runs/${id}/">${name}</a>`,
      },
      {
        head: 'Status',
        cell: ({ end, problem }) => badge(problem ? 'unreadable' : end === undefined ? 'incomplete' : 'ended'),
      },
      { head: 'Master', cell: ({ master }) => master },
      { head: 'Started', cell: ({ start }) => start !== undefined && moment(start) },
      numeric('Duration', ({ start = 0, end }) => (end === undefined ? NONE : duration(end - start))),
      { head: 'Id', cell: ({ id }) => html`<code>${id}</code>` },
    ],
    'There are no event logs here yet. A job writes one if chert.eventLog.dir names this folder.',
  );
  const note =
    runs.length === MAX_LISTED_RUNS &&
    html`<p class="faint">These are the latest. An older one is still at /runs/ID.</p>`;
  return render({ base: '' }, { title: 'Runs', content: [list, note] });
}
