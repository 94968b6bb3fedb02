// The routes of one run: its pages, and the same data as JSON under /api/v1.
import { createRequire } from 'node:module';
import { json, type Reply, respond } from './http';
import type { Handler } from './listener';
import type { Run } from '../model/run';
import { ASSETS } from './pages/assets';
import { executorsPage, settingsPage, storagePage } from './pages/cluster';
import { jobPage, jobsPage } from './pages/jobs';
import { type Frame, missingPage, type Page, render } from './pages/layout';
import { stagePage, stagesPage } from './pages/stages';
import { TASK_ORDERS, type TaskQuery, Views } from './views';

const TASKS_PER_PAGE = 50;
const MAX_TASKS_PER_PAGE = 10_000;

export function liveSite(run: Run): Handler {
  return respond(({ pathname, searchParams }) => {
    if (pathname !== '/metrics')
      return ASSETS.get(pathname) ?? routeRun(new Views(run, true), '', pathname, searchParams);
    return (createRequire(__filename)('../metrics') as typeof import('../metrics')).metricsOf(run);
  });
}

/** `base` is the URL prefix of the run's pages, and `path` is the rest of the requested path. */
export function routeRun(views: Views, base: string, path: string, query: URLSearchParams): Reply {
  const [, api, section = '', id, tasks] = /^(\/api\/v1)?\/([a-z]*)(?:\/(\d+)(\/tasks)?)?\/?$/.exec(path) ?? [
    undefined,
    path.startsWith('/api/'),
    '?',
  ];
  const route = `${section}${id === undefined ? '' : '/:id'}${tasks ?? ''}`;
  const taskQuery = taskQueryOf(query);
  if (!taskQuery) {
    const error = `sort is one of ${TASK_ORDERS.join(', ')}; offset and limit are whole numbers, and limit is at most ${MAX_TASKS_PER_PAGE}.`;
    return json({ error }, 400);
  }
  if (api) {
    const data = dataAt(views, route, Number(id), taskQuery);
    return data === undefined ? json({ error: 'There is no such thing, or it has been forgotten.' }, 404) : json(data);
  }
  const frame: Frame = { base, app: views.app() };
  return render(frame, pageAt(views, base, route, Number(id), taskQuery) ?? missingPage());
}

function dataAt(views: Views, route: string, id: number, query: TaskQuery): unknown {
  const [job, stage] = [views.run.jobs.get(id), views.run.stages.get(id)];
  switch (route) {
    case '':
    case 'app':
      return views.app();
    case 'jobs/:id':
      return job && views.job(job);
    case 'stages/:id':
      return stage && views.stageDetail(stage);
    case 'stages/:id/tasks':
      return stage && views.tasks(stage, query);
    case 'jobs':
    case 'stages':
    case 'advice':
    case 'executors':
    case 'storage':
    case 'settings':
      return views[route]();
    default:
      return undefined;
  }
}

function pageAt(views: Views, base: string, route: string, id: number, query: TaskQuery): Page | undefined {
  const [job, stage] = [views.run.jobs.get(id), views.run.stages.get(id)];
  switch (route) {
    case '':
    case 'jobs':
      return jobsPage(views, base);
    case 'jobs/:id':
      return job && jobPage(views, base, job);
    case 'stages':
      return stagesPage(views, base);
    case 'stages/:id':
      return stage && stagePage(views, base, stage, query);
    case 'storage':
      return storagePage(views);
    case 'executors':
      return executorsPage(views);
    case 'settings':
      return settingsPage(views);
    default:
      return undefined;
  }
}

function taskQueryOf(query: URLSearchParams): TaskQuery | undefined {
  const sort = TASK_ORDERS.find((order) => order === (query.get('sort') ?? 'runMs'));
  const [offset, limit] = [Number(query.get('offset') ?? 0), Number(query.get('limit') ?? TASKS_PER_PAGE)];
  const isValid =
    [offset, limit].every((value) => Number.isInteger(value) && value >= 0) && limit <= MAX_TASKS_PER_PAGE;
  return sort && isValid ? { sort, offset, limit } : undefined;
}
