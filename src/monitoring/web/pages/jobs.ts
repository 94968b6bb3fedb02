// The list of jobs, and the page of one.
import { count, duration, moment, titleOf } from '../../format';
import type { Job } from '../../model/run';
import type { JobView, Views } from '../views';
import { stageGraph } from './graph';
import { type Content, html } from './html';
import type { Page } from './layout';
import { adviceList, badge, errorBox, facts, numeric, callWithSite, progress, section, table } from './parts';
import { stageTable } from './stages';

export function jobsPage(views: Views, base: string): Page {
  const { master, start, durationMs, jobs } = views.app();
  const executors = views.executors().filter(({ end }) => end === undefined);
  const cores = executors.reduce((sum, each) => sum + each.cores, 0);
  const summary = facts({
    Jobs:
      Object.entries(jobs)
        .flatMap(([status, many]) => (many > 0 ? `${count(many)} ${status}` : []))
        .join(', ') || 'None yet',
    Executors: `${count(executors.length)}, with ${count(cores)} ${cores === 1 ? 'core' : 'cores'}`,
    Master: master,
    Started: moment(start),
    Time: duration(durationMs),
  });
  const nameOf = ({ id, call, site, prepares, description, group, status, error }: JobView): Content => {
    const note = prepares ? `A first look at the records, for ${titleOf(prepares)}` : (description ?? group);
    return [
      html`<a href="${base}/jobs/${id}">${callWithSite({ call, site })}</a>`,
      note && html`<div class="faint">${note}</div>`,
      status === 'failed' && html`<div class="bad clipped">${error?.message.split('\n')[0]}</div>`,
    ];
  };
  const list = table(
    views.jobs(),
    [
      numeric('Job', ({ id }) => id),
      { head: 'Action', cell: nameOf },
      { head: 'Status', cell: ({ status }) => badge(status) },
      { head: 'Tasks', cell: progress },
      numeric(
        'Stages',
        ({ stages, skipped }) =>
          `${stages.length - skipped.length}${skipped.length > 0 ? `, and ${skipped.length} skipped` : ''}`,
      ),
      numeric('Duration', (job) => duration(job.durationMs)),
    ],
    'No action has run yet.',
  );
  return { tab: 'Jobs', title: 'Jobs', content: [summary, list, adviceList(base, views.advice())] };
}

export function jobPage(views: Views, base: string, job: Job): Page {
  const view = views.job(job);
  const stages = views.run.stagesOf(job).map((stage) => views.stage(stage));
  const failed = stages.findLast(({ status }) => status === 'failed');
  const content = [
    facts({
      Status: badge(view.status),
      Tasks: progress(view),
      Duration: duration(view.durationMs),
      Started: moment(view.start),
      Group: view.group,
      Description: view.description,
    }),
    view.error &&
      errorBox(view.error, failed && html`<a href="${base}/stages/${failed.id}">See stage ${failed.id}</a>`),
    adviceList(base, views.advice(job.stages.filter((id) => !job.skipped.has(id)))),
    section('Graph', stageGraph(base, stages, job.skipped)),
    section('Stages', stageTable(base, stages.toReversed(), job.skipped)),
  ];
  return {
    tab: 'Jobs',
    title: `Job ${job.id}: ${titleOf(job)}`,
    heading: html`Job ${job.id}: ${callWithSite(job)}`,
    content,
  };
}
