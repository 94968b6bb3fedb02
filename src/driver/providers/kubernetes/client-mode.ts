// Client mode: the driver runs outside the cluster. It creates a ChertJob for its executors, and reaches the executors
// and the operator through port-forwards.
import { spawnSync } from 'node:child_process';
import { connect } from 'node:net';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { ChertError, messageOf } from '../../../core/errors';
import { onExit } from '../../../core/exit';
import { createLogger } from '../../../core/log';
import type { Settings } from '../../../core/settings/settings';
import { ApiError } from '../../../kubernetes/api-client';
import { type ChertJob, isFinished, type JobDraft, toUniqueName } from '../../../kubernetes/chert-job';
import type { JobStatus } from '../../../kubernetes/job-status';
import { type Destination, Jobs } from '../../../kubernetes/jobs';
import { type DriverLaunch, EXECUTOR_PORT, RELAY_PORTS } from '../../../kubernetes/pod-contract';
import { forwardPort, type PortForward } from '../../../kubernetes/port-forward';
import { JOB_TYPE } from '../../../kubernetes/resources';
import { specFromSettings } from '../../../kubernetes/spec-from-settings';
import type { ListedExecutor } from '../../../rpc/operator-protocol';
import type { DeployMode, Route } from './deploy-mode';

const log = createLogger('kubernetes');
const STARTING_POLL_MS = 300;
const RUNNING_POLL_MS = 5000;

export class ClientMode implements DeployMode {
  readonly cores: number;
  private readonly draft: JobDraft;
  private readonly destination: Destination;
  private readonly closing = new AbortController();
  private readonly withdrawCleanup: () => void;
  private readonly created: Promise<{ jobs: Jobs; job: ChertJob }>;
  private job?: ChertJob;
  private toOperator?: PortForward;

  constructor(server: string | undefined, settings: Settings) {
    const spec = specFromSettings(settings);
    const localDir = settings['local.dir'];
    this.destination = { server, namespace: settings['kubernetes.namespace'] };
    this.cores = (spec.dynamicAllocation?.maxExecutors ?? spec.executor?.instances ?? 2) * (spec.executor?.cores ?? 1);
    this.draft = {
      ...JOB_TYPE,
      metadata: { name: toUniqueName(settings['app.name']) },
      spec: {
        ...spec,
        deployMode: 'client',
        conf: localDir === undefined ? undefined : { 'chert.local.dir': localDir },
        driver: { cpuRequest: '10m', memory: '128Mi', template: spec.driver?.template },
        backoffLimit: 0,
        // The driver deletes the job when it stops, so this applies only if the driver is killed.
        ttlSecondsAfterFinished: 600,
      },
    };
    this.created = Jobs.at(this.destination).then(async (jobs) => ({
      jobs,
      job: (this.job = await jobs.create(this.draft)),
    }));
    this.withdrawCleanup = onExit(() => this.deleteAtExit());
  }

  async open(failed: (error: ChertError) => void): Promise<DriverLaunch> {
    for (let lastReason: string | undefined; ; await this.pause(STARTING_POLL_MS)) {
      const { run, reason, message, driverPod = '' } = await this.readStatus();
      if (reason !== lastReason && reason && reason !== 'Starting' && reason !== 'Running')
        log.warn(`Waiting for executors. ${message}`);
      lastReason = reason;
      const launch = run?.driverUid ? await this.fetchLaunch(driverPod) : undefined;
      if (!launch) continue;

      this.toOperator = await this.forward(driverPod, RELAY_PORTS.operator);
      this.pollUntilEnded(driverPod).catch((error: ChertError) => this.closing.signal.aborted || failed(error));
      return { ...launch, operator: { ...launch.operator, address: this.toOperator.address } };
    }
  }

  routeTo({ pod }: ListedExecutor): Promise<Route> {
    return this.forward(pod, EXECUTOR_PORT);
  }

  async close(): Promise<void> {
    this.closing.abort();
    this.toOperator?.close();
    const created = await this.created.catch(() => undefined);
    await created?.jobs.delete(created.job).catch((error) => {
      log.warn(`The job ${this.draft.metadata.name} was not deleted, and will end by itself: ${messageOf(error)}`);
    });
    this.withdrawCleanup();
  }

  /** Rejects once the job's current attempt has ended. It polls, because an open watch would keep the process alive. */
  private async pollUntilEnded(driverPod: string): Promise<never> {
    for (;;) {
      await this.pause(RUNNING_POLL_MS);
      const status = await this.readStatus();
      if (status.phase !== undefined && (!status.run || status.driverPod !== driverPod))
        throw this.ended(status.message);
    }
  }

  /** Returns an empty status while the API server is unreachable. Throws if the job has ended. */
  private async readStatus(): Promise<JobStatus> {
    const { jobs, job } = await this.created;
    try {
      const current = await jobs.find(job.metadata.name);
      if (current?.metadata.uid !== job.metadata.uid) throw this.ended('It was deleted.');
      if (isFinished(current.status)) throw this.ended(current.status?.message);
      return current.status ?? {};
    } catch (error) {
      if (error instanceof ApiError && error.transient) return {};
      throw error;
    }
  }

  /** Returns `undefined` if the relay is not listening yet. */
  private async fetchLaunch(pod: string): Promise<DriverLaunch | undefined> {
    const forward = await this.forward(pod, RELAY_PORTS.session);
    const socket = connect(forward.port, '127.0.0.1').setTimeout(10_000, () => socket.destroy());
    const launch = await json(socket).catch(() => undefined);
    forward.close();
    if (forward.refusal()?.includes('403')) {
      const remedy = "Bind the chart's port-forwarder role to this account, or use --deploy-mode cluster.";
      throw new ChertError('KUBERNETES', `Client mode needs to forward ports to pods, which is forbidden. ${remedy}`);
    }
    return launch as DriverLaunch | undefined;
  }

  private async forward(pod: string, port: number): Promise<PortForward> {
    const { jobs } = await this.created;
    return forwardPort(jobs.access, { namespace: jobs.namespace, pod, port });
  }

  private pause(ms: number): Promise<void> {
    return sleep(ms, undefined, { signal: this.closing.signal, ref: false });
  }

  private ended(why = ''): ChertError {
    return new ChertError(
      'KUBERNETES',
      `The job ${this.draft.metadata.name}, which held the executors, has ended. ${why}`,
    );
  }

  /** An exit handler can't do asynchronous work, so it runs a child process to delete the job. */
  private deleteAtExit(): void {
    if (!this.job) return;
    const { name, namespace, uid } = this.job.metadata;
    const jobToDelete = JSON.stringify({ server: this.destination.server, namespace, metadata: { name, uid } });
    spawnSync(process.execPath, [join(__dirname, 'delete-job-main.js'), jobToDelete], {
      stdio: 'ignore',
      timeout: 10_000,
    });
  }
}
