// The Operator service of proto/operator.proto, typed. The fields are described there.
import { Metadata } from '@grpc/grpc-js';
import type { Credentials } from './credentials';
import { Schema } from './schema';

export interface Report {
  readonly executors: number;
  readonly tasksDone: number;
  readonly tasksTotal: number;
  readonly discarded: string[];
}

export interface ListedExecutor {
  readonly id: string;
  readonly pod: string;
  readonly host: string;
  readonly node: readonly string[];
}

export interface Roster {
  readonly driverUid: string;
  readonly executors: readonly ListedExecutor[];
  readonly losses: readonly { readonly id: string; readonly message: string }[];
}

export interface Caller {
  /** `NAMESPACE/NAME`. */
  readonly job: string;
  readonly token: string;
}

const schema = new Schema('operator.proto');

export const OPERATOR = {
  Tell: schema.method<Report, object>('Operator', 'Tell'),
  Watch: schema.method<object, Roster>('Operator', 'Watch'),
};

export const OPERATOR_SERVER_NAME = 'chert-operator';

/** The TLS of either end; a driver has no `key`. There is no shared secret, as each driver has a token of its own. */
export function operatorCredentials({ cert, key = '' }: { cert: string; key?: string }): Credentials {
  return { secret: '', tls: { ca: cert, cert, key, serverName: OPERATOR_SERVER_NAME } };
}

export function metadataOf({ job, token }: Caller): Metadata {
  const metadata = new Metadata();
  metadata.set('chert-job', job);
  metadata.set('authorization', `Bearer ${token}`);
  return metadata;
}

export function callerOf(metadata: Metadata): Caller {
  const header = (name: string): string => String(metadata.get(name)[0] ?? '');
  return { job: header('chert-job'), token: header('authorization').replace(/^Bearer /, '') };
}
