// A real Prometheus beside the cluster, which scrapes what PodMonitors select.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { apiServer, eventually, start } from './cluster';

const label = (name: string): string => `__meta_kubernetes_pod_label_${name.replace(/\W/g, '_')}`;
const keep = (source: string, regex: string) => ({ action: 'keep', source_labels: [source], regex });

/** The part of the Prometheus Operator's translation that the chart relies on. */
function scrapeJobsOf({ metadata, spec }) {
  return spec.podMetricsEndpoints.map(({ port, relabelings = [] }) => ({
    job_name: metadata.name,
    kubernetes_sd_configs: [
      {
        role: 'pod',
        api_server: apiServer(),
        namespaces: { names: spec.namespaceSelector?.matchNames ?? [metadata.namespace] },
      },
    ],
    relabel_configs: [
      ...Object.entries<string>(spec.selector.matchLabels).map(([name, value]) => keep(label(name), value)),
      ...(port ? [keep('__meta_kubernetes_pod_container_port_name', port)] : []),
      ...relabelings.map(({ sourceLabels, targetLabel, ...rest }) => ({
        ...rest,
        source_labels: sourceLabels,
        target_label: targetLabel,
      })),
    ],
  }));
}

export async function startPrometheus(folder: string, podMonitors: object[]) {
  const file = join(folder, 'prometheus.yaml');
  const global = { scrape_interval: '2s' };
  writeFileSync(file, stringify({ global, scrape_configs: podMonitors.flatMap(scrapeJobsOf) }));
  const server = start('prometheus', [
    `--config.file=${file}`,
    `--storage.tsdb.path=${join(folder, 'prometheus')}`,
    '--web.listen-address=127.0.0.1:0',
  ]);
  const address = await eventually(() => /Listening on" address=(\S+)/.exec(server.output.stderr)[1]);
  return {
    async query(expression: string) {
      const reply = await fetch(`http://${address}/api/v1/query?${new URLSearchParams({ query: expression })}`);
      return (await reply.json()).data.result.map(({ metric, value }) => ({ ...metric, value: Number(value[1]) }));
    },
    stop: () => (server.process.kill(), server.done),
  };
}
