// A real Prometheus beside the cluster, which scrapes what PodMonitors select.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { eventually, kubectl, start } from './cluster';

const label = (name: string): string => `__meta_kubernetes_pod_label_${name.replace(/\W/g, '_')}`;
const keep = (source: string, regex: string) => ({ action: 'keep', source_labels: [source], regex });

/** What Prometheus' discovery makes of a pod. Debian builds it without that. */
function targetsOf({ metadata, spec, status }) {
  return spec.containers.flatMap(({ name, ports = [{}] }) =>
    ports.map((port) => ({
      targets: [port.containerPort ? `${status.podIP}:${port.containerPort}` : status.podIP],
      labels: {
        ...Object.fromEntries(Object.entries(metadata.labels ?? {}).map(([key, value]) => [label(key), value])),
        __meta_kubernetes_namespace: metadata.namespace,
        __meta_kubernetes_pod_ip: status.podIP,
        __meta_kubernetes_pod_container_name: name,
        __meta_kubernetes_pod_container_port_name: port.name ?? '',
      },
    })),
  );
}

/** The part of the Prometheus Operator's translation that the chart relies on. */
function scrapeJobsOf({ metadata, spec }, pods) {
  return spec.podMetricsEndpoints.map(({ port, relabelings = [] }) => ({
    job_name: metadata.name,
    static_configs: pods.filter(({ status }) => status.podIP).flatMap(targetsOf),
    relabel_configs: [
      keep('__meta_kubernetes_namespace', (spec.namespaceSelector?.matchNames ?? [metadata.namespace]).join('|')),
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
  const { items } = JSON.parse(await kubectl(['get', 'pods', '--all-namespaces', '--output=json']));
  const jobs = podMonitors.flatMap((monitor) => scrapeJobsOf(monitor, items));
  writeFileSync(file, stringify({ global: { scrape_interval: '2s' }, scrape_configs: jobs }));
  const server = start('prometheus', [
    `--config.file=${file}`,
    `--storage.tsdb.path=${join(folder, 'prometheus')}`,
    '--web.listen-address=127.0.0.1:0',
  ]);
  const address = await eventually(() => {
    expect(server.output.stderr).toContain('Listening on');
    return /Listening on" address=(\S+)/.exec(server.output.stderr)[1];
  });
  return {
    async query(expression: string) {
      const reply = await fetch(`http://${address}/api/v1/query?${new URLSearchParams({ query: expression })}`);
      return (await reply.json()).data.result.map(({ metric, value }) => ({ ...metric, value: Number(value[1]) }));
    },
    stop: () => (server.process.kill(), server.done),
  };
}
