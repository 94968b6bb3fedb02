// Creates, finds and deletes the ChertJobs of one namespace, for a client outside the cluster.
import { ChertError } from '../core/errors';
import { ApiClient, ApiError, ignoring, type KubeApi } from './api-client';
import { type ChertJob, isFinished, type JobDraft } from './chert-job';
import { type ClusterAccess, loadClusterAccess } from './kubeconfig';
import { type List, pathOf } from './resources';

export interface Destination {
  /** From a master of the form `k8s://URL`. */
  readonly server?: string;
  readonly namespace?: string;
}

export class Jobs {
  readonly api: KubeApi;

  private constructor(
    readonly access: ClusterAccess,
    readonly namespace: string,
  ) {
    this.api = new ApiClient(access);
  }

  static async at({ server, namespace }: Destination): Promise<Jobs> {
    const access = await loadClusterAccess(server);
    return new Jobs(access, namespace ?? access.namespace);
  }

  async list(): Promise<ChertJob[]> {
    return (await this.request<List<ChertJob>>('GET', [])).items;
  }

  find(name: string): Promise<ChertJob | undefined> {
    return this.request<ChertJob>('GET', [name]).catch(ignoring(404));
  }

  async get(name: string): Promise<ChertJob> {
    const job = await this.find(name);
    if (job) return job;
    throw new ChertError(
      'KUBERNETES',
      `There is no job ${name} in the namespace ${this.namespace}. \`chert list\` shows those there are.`,
    );
  }

  /** Creates a job. If a finished job has the same name, it is replaced. */
  async create(body: JobDraft): Promise<ChertJob> {
    const created = await this.request<ChertJob>('POST', [], body).catch(ignoring(409));
    if (created) return created;
    const { name } = body.metadata;
    const earlier = await this.find(name);
    if (earlier && !isFinished(earlier.status)) {
      throw new ChertError(
        'KUBERNETES',
        `The job ${name} has not finished. Choose another --name, or run \`chert kill ${name}\`.`,
      );
    }
    if (earlier) await this.delete(earlier);
    return this.request<ChertJob>('POST', [], body);
  }

  /** Deletes the job with this UID. A later job with the same name is not affected. */
  async delete({ metadata: { name, uid } }: { metadata: { name: string; uid: string } }): Promise<void> {
    await this.request('DELETE', [name], { preconditions: { uid } }).catch(ignoring(404, 409));
  }

  private async request<T>(method: 'GET' | 'POST' | 'DELETE', names: string[], body?: unknown): Promise<T> {
    try {
      return await this.api.request<T>(method, pathOf('chertjobs', this.namespace, ...names), { body });
    } catch (error) {
      throw error instanceof ApiError ? this.withRemedy(error) : error;
    }
  }

  private withRemedy(error: ApiError): ChertError {
    const explained = (text: string): ChertError => new ChertError('KUBERNETES', text, { cause: error });
    if (error.status === 404 && error.reason === undefined) {
      return explained(
        `Chert is not installed in the cluster at ${this.access.server}. Install the chart charts/chert.`,
      );
    }
    if (error.status === 401)
      return explained('The cluster does not accept your credentials. Log in again, or renew the token.');
    if (error.status === 403)
      return explained(`${error.message}. Check --namespace, or bind the chart's submitter role to this account.`);
    return error;
  }
}
