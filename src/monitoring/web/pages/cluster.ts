// The pages of storage, executors and settings.
import { bytes, count } from '../../format';
import type { Views } from '../views';
import { html } from './html';
import type { Page } from './layout';
import { badge, dataColumns, figure, NONE, numeric, callWithSite, table } from './parts';

type ExecutorView = ReturnType<Views['executors']>[number];

export function storagePage(views: Views): Page {
  const content = table(
    views.storage(),
    [
      numeric('RDD', ({ id }) => id),
      {
        head: 'Made by',
        cell: (rdd) => html`${callWithSite(rdd)}${rdd.name && html`<div class="faint">${rdd.name}</div>`}`,
      },
      { head: 'Level', cell: ({ storage }) => html`<code>${storage}</code>` },
      numeric(
        'Partitions held',
        ({ cachedPartitions, partitions }) => `${count(cachedPartitions)} of ${count(partitions)}`,
      ),
      numeric('Size', (rdd) => bytes(rdd.bytes)),
    ],
    'Nothing is cached. An RDD shows here once cache() or persist() has been called on it, and an action has run.',
  );
  return { tab: 'Storage', title: 'Storage', content };
}

export function executorsPage(views: Views): Page {
  const content = table<ExecutorView>(
    views.executors(),
    [
      {
        head: 'Executor',
        cell: ({ id, address }) => html`${id}${address !== id && html`<div class="faint">${address}</div>`}`,
      },
      {
        head: 'Status',
        cell: ({ end, reason }) => [
          badge(end === undefined ? 'active' : reason ? 'lost' : 'left'),
          reason && html`<div class="bad">${reason}</div>`,
        ],
      },
      numeric('Busy cores', ({ tasks, cores }) => `${tasks.running} of ${cores}`),
      numeric('Tasks', ({ tasks }) => count(tasks.succeeded)),
      numeric('Failed', ({ tasks }) =>
        tasks.failed > 0 ? html`<span class="bad">${count(tasks.failed)}</span>` : NONE,
      ),
      numeric('Task time', ({ totals }) => figure('runMs', totals.runMs)),
      numeric('GC time', ({ totals }) => figure('gcMs', totals.gcMs)),
      numeric('Memory', ({ residentBytes }) => (residentBytes ? bytes(residentBytes) : NONE)),
      numeric('Cached', ({ cachedBytes }) => (cachedBytes ? bytes(cachedBytes) : NONE)),
      ...dataColumns<ExecutorView>(),
    ],
    'No executor has joined yet.',
  );
  return { tab: 'Executors', title: 'Executors', content };
}

export function settingsPage(views: Views): Page {
  const content = table(Object.entries(views.settings()), [
    { head: 'Name', cell: ([name]) => html`<code>${name}</code>` },
    { head: 'Value', cell: ([, value]) => html`<code>${value}</code>` },
  ]);
  return { tab: 'Settings', title: 'Settings', content };
}
