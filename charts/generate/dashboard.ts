// The chart's Grafana dashboard.

const OF_JOB = '{chertjob=~"$chertjob"}';
const perSecond = (name: string, by = 'chertjob'): string =>
  `sum by (${by}) (rate(${name}${OF_JOB}[$__rate_interval]))`;

const PANELS: [title: string, unit: string, queries: Record<string, string>][] = [
  ['ChertJobs', 'short', { '{{queue}} {{phase}}': 'max by (queue, phase) (chert_jobs)' }],
  [
    'Cores',
    'short',
    {
      '{{chertjob}}': `sum by (chertjob) (chert_executor_cores${OF_JOB})`,
      '{{chertjob}} busy': `sum by (chertjob) (chert_executor_running_tasks${OF_JOB})`,
    },
  ],
  [
    'Tasks a second',
    'ops',
    { '{{chertjob}} {{outcome}}': perSecond('chert_executor_tasks_total', 'chertjob, outcome') },
  ],
  ['Tasks left in running stages', 'short', { '{{chertjob}}': `chert_driver_tasks_left${OF_JOB}` }],
  [
    'Data a second',
    'Bps',
    {
      '{{chertjob}} input': perSecond('chert_executor_input_bytes_total'),
      '{{chertjob}} shuffle read': perSecond('chert_executor_shuffle_read_bytes_total'),
      '{{chertjob}} shuffle write': perSecond('chert_executor_shuffle_write_bytes_total'),
      '{{chertjob}} spill': perSecond('chert_executor_spilled_bytes_total'),
    },
  ],
  [
    'Share of task time in garbage collection',
    'percentunit',
    {
      '{{chertjob}}': `${perSecond('chert_executor_gc_seconds_total')} / ${perSecond('chert_executor_task_seconds_total')}`,
    },
  ],
  [
    'Resident memory',
    'bytes',
    {
      '{{chertjob}} largest executor': `max by (chertjob) (chert_executor_resident_bytes${OF_JOB})`,
      '{{chertjob}} driver': `chert_driver_resident_bytes${OF_JOB}`,
    },
  ],
  ['Executors lost', 'short', { '{{chertjob}}': `chert_driver_executors_lost_total${OF_JOB}` }],
];

export function dashboard(): object {
  const datasource = { type: 'prometheus', uid: '${datasource}' };
  const jobs = 'label_values(chert_driver_resident_bytes, chertjob)';
  return {
    title: 'Chert',
    uid: 'chert',
    schemaVersion: 39,
    refresh: '30s',
    time: { from: 'now-1h', to: 'now' },
    templating: {
      list: [
        { name: 'datasource', type: 'datasource', query: 'prometheus' },
        {
          name: 'chertjob',
          type: 'query',
          datasource,
          query: jobs,
          refresh: 2,
          multi: true,
          includeAll: true,
          allValue: '.*',
        },
      ],
    },
    panels: PANELS.map(([title, unit, queries], index) => ({
      id: index + 1,
      type: 'timeseries',
      title,
      datasource,
      gridPos: { x: (index % 2) * 12, y: Math.floor(index / 2) * 8, w: 12, h: 8 },
      fieldConfig: { defaults: { unit, min: 0 }, overrides: [] },
      targets: Object.entries(queries).map(([legendFormat, expr], at) => ({ refId: 'ABCD'[at], expr, legendFormat })),
    })),
  };
}
