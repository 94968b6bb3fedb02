// A Helm release with namespaces of its own, all of which enforce the restricted Pod Security level.
import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Lease, type List, pathOf, type Pod } from '../../../src/kubernetes/resources';
import { api, eventually, helm, IMAGE, kubectl } from './cluster';
import { Namespace } from './namespace';

export const OPERATOR = 'chert-operator';

export class Release {
  /** Where the operator runs. */
  readonly system: Namespace;
  /** Where jobs run. */
  readonly namespaces: Namespace[];
  /** For files that last as long as the release. */
  readonly folder = mkdtempSync(join(tmpdir(), 'chert-test-'));

  constructor(
    private readonly values: object = {},
    namespaces = 1,
  ) {
    const prefix = `chert-test-${randomBytes(3).toString('hex')}`;
    this.system = new Namespace(`${prefix}-system`);
    this.namespaces = Array.from({ length: namespaces }, (_, index) => new Namespace(`${prefix}-${index}`));
  }

  async install(changes: object = {}): Promise<void> {
    await Promise.all([this.system, ...this.namespaces].map((namespace) => namespace.open()));
    await kubectl(['apply', '--server-side', '--force-conflicts', '--filename=charts/chert/files/crd.yaml']);
    await this.upgrade(changes);
    await eventually(() => this.leader());
  }

  async upgrade(changes: object): Promise<void> {
    const [, repository, tag] = /^(.*):(.*)$/.exec(IMAGE) ?? [];
    const small = { cpuRequest: '10m', memory: '512Mi' };
    const values = {
      image: { repository, tag },
      namespaces: this.namespaces.map(({ name }) => name),
      replicaCount: 1,
      // Releases run side by side, and only one could own it.
      crd: { install: false },
      // Tests hold tasks for as long as they need, and then compare whole logs.
      jobDefaults: {
        conf: { 'chert.ui.showConsoleProgress': 'false' },
        driver: small,
        executor: { ...small, instances: 1 },
      },
      ...this.values,
      ...changes,
    };
    const flags = [
      '--install',
      '--take-ownership',
      '--force-conflicts',
      '--wait',
      '--values=-',
      `--namespace=${this.system.name}`,
    ];
    await helm(['upgrade', 'chert', 'charts/chert', ...flags], values);
  }

  async uninstall(): Promise<void> {
    await helm(['uninstall', 'chert', '--ignore-not-found', `--namespace=${this.system.name}`]);
  }

  async remove(): Promise<void> {
    await this.uninstall();
    await kubectl([
      'delete',
      'namespace',
      '--wait=false',
      this.system.name,
      ...this.namespaces.map(({ name }) => name),
    ]);
    rmSync(this.folder, { recursive: true });
  }

  lease(): Promise<Lease> {
    return api.request('GET', pathOf('leases', this.system.name, OPERATOR));
  }

  async replicas(): Promise<Pod[]> {
    return (await api.request<List<Pod>>('GET', pathOf('pods', this.system.name))).items;
  }

  /** The name of the pod that holds the Lease. */
  async leader(): Promise<string> {
    const holder = (await this.lease()).spec?.holderIdentity;
    if (!holder) throw new Error('Nobody holds the Lease.');
    return holder.split('_')[0];
  }

  /** What a replica serves over HTTP. */
  fetch(pod: string, path: string): Promise<string> {
    return kubectl(['get', '--raw', `${pathOf('pods', this.system.name)}/${pod}:8080/proxy${path}`]);
  }
}

/** Installs a release for the tests of one file. */
export function useRelease(values?: object, namespaces?: number): Release {
  const release = new Release(values, namespaces);
  beforeAll(() => release.install());
  afterAll(() => release.remove());
  return release;
}
