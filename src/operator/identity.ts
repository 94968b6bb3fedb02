// The private key that all replicas share. The operator's TLS certificate and each driver's token derive from it.
import { createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import { isIPv6 } from 'node:net';
import { ignoring, type KubeApi } from '../kubernetes/api-client';
import type { DriverLaunch, JobCredentials } from '../kubernetes/pod-contract';
import { keyOf, pathOf, type Secret, type Service, type Stored } from '../kubernetes/resources';
import { type Certificate, createCertificate } from '../rpc/certificates';
import { OPERATOR_SERVER_NAME } from '../rpc/operator-protocol';
import type { OperatorConfig } from './config';

const JOB_SERVER_NAME = 'chert-job';

export class Identity {
  constructor(
    readonly certificate: Certificate,
    private readonly address: string,
  ) {}

  /** How the driver of this attempt reaches the operator. */
  accessFor(job: Stored, attempt: number): DriverLaunch['operator'] {
    return {
      address: this.address,
      ca: this.certificate.cert,
      job: keyOf(job.metadata),
      token: this.token(job, attempt),
    };
  }

  accepts(token: string, job: Stored, attempt: number): boolean {
    const [given, expected] = [Buffer.from(token), Buffer.from(this.token(job, attempt))];
    return given.length === expected.length && timingSafeEqual(given, expected);
  }

  /** Tokens are computed, not stored, so that the operator needs no permission to read Secrets in jobs' namespaces. */
  private token({ metadata }: Stored, attempt: number): string {
    return createHmac('sha256', this.certificate.key).update(`${metadata.uid}/${attempt}`).digest('base64url');
  }
}

/** The first replica to start creates the key. Its Secret is owned by the Service, so uninstalling Chert deletes it. */
export async function loadIdentity(api: KubeApi, { namespace, name }: OperatorConfig): Promise<Identity> {
  const service = await api.request<Service>('GET', pathOf('services', namespace, name));
  const read = (): Promise<Secret> => api.request<Secret>('GET', pathOf('secrets', namespace, name));
  const create = async (): Promise<Secret | undefined> => {
    const ownerReferences = [{ apiVersion: 'v1', kind: 'Service', name, uid: service.metadata.uid }];
    const stringData = { ...(await createCertificate(OPERATOR_SERVER_NAME)) };
    const body: Secret = { metadata: { name, ownerReferences }, immutable: true, stringData };
    return api.request<Secret>('POST', pathOf('secrets', namespace), { body }).catch(ignoring(409));
  };
  const { data = {} } = (await read().catch(ignoring(404))) ?? (await create()) ?? (await read());
  const [cert, key] = [data.cert, data.key].map((encoded) => Buffer.from(encoded, 'base64').toString());

  // Use the Service's IP address instead of its name, so that jobs start even if the cluster's DNS is down.
  const { clusterIP = '', ports = [] } = service.spec ?? {};
  const port = ports.find((candidate) => candidate.name === 'grpc')?.port;
  return new Identity({ cert, key }, `${isIPv6(clusterIP) ? `[${clusterIP}]` : clusterIP}:${port}`);
}

/** Each attempt gets its own self-signed certificate, and trusts no other. */
export async function createJobCredentials(): Promise<JobCredentials> {
  const { cert, key } = await createCertificate(JOB_SERVER_NAME);
  return { secret: randomBytes(32).toString('base64url'), tls: { ca: cert, cert, key, serverName: JOB_SERVER_NAME } };
}
