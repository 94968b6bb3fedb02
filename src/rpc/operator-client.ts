// A driver's end of proto/operator.proto. It keeps trying through any absence of the operator, and keeps no process alive.
import { setTimeout as sleep } from 'node:timers/promises';
import * as grpc from '@grpc/grpc-js';
import { messageOf } from '../core/errors';
import { createLogger } from '../core/log';
import { channelCredentials, channelOptions } from './credentials';
import { shakeHands } from './handshake';
import { type Caller, metadataOf, OPERATOR, operatorCredentials, type Report, type Roster } from './operator-protocol';

export interface OperatorAccess extends Caller {
  readonly address: string;
  readonly ca: string;
}

const log = createLogger('operator');
const ANSWER_TIMEOUT_MS = 5000;
const MAX_PAUSE_MS = 1000;
const WARN_AFTER_FAILURES = 30;

export class OperatorClient {
  private readonly closing = new AbortController();
  private channel?: Promise<grpc.Client>;
  private unsent?: Report;
  private sending?: Promise<void>;
  private watching?: grpc.ClientReadableStream<Roster>;

  constructor(private readonly access: OperatorAccess) {}

  /** Resolves when this report, or a later one, is stored; or when the client is closed. */
  tell(report: Report): Promise<void> {
    this.unsent = report;
    this.sending ??= this.persist(async (channel) => {
      for (let newest; (newest = this.unsent);) {
        await tellOnce(channel, this.access, newest);
        if (this.unsent === newest) this.unsent = undefined;
      }
      this.sending = undefined;
    });
    return this.sending;
  }

  /** Resolves when every report so far is stored. */
  settled(): Promise<void> {
    return this.sending ?? Promise.resolve();
  }

  watch(onRoster: (roster: Roster) => void): void {
    void this.persist(async (channel, succeeded) => {
      const { path, requestSerialize, responseDeserialize } = OPERATOR.Watch;
      const stream = channel.makeServerStreamRequest(
        path,
        requestSerialize,
        responseDeserialize,
        {},
        metadataOf(this.access),
      );
      this.watching = stream;
      const silence = setTimeout(() => stream.cancel(), ANSWER_TIMEOUT_MS).unref();
      for await (const roster of stream) {
        clearTimeout(silence);
        succeeded();
        if (!this.closing.signal.aborted) onRoster(roster as Roster);
      }
      throw new Error('The operator hung up.');
    });
  }

  close(): void {
    this.closing.abort();
    this.watching?.cancel();
    this.hangUp();
  }

  private async persist(attempt: (channel: grpc.Client, succeeded: () => void) => Promise<void>): Promise<void> {
    const { signal } = this.closing;
    for (let failures = 0; !signal.aborted;) {
      const channel = (this.channel ??= this.open());
      try {
        return await attempt(await channel, () => (failures = 0));
      } catch (error) {
        if (signal.aborted) return;
        log[++failures === WARN_AFTER_FAILURES ? 'warn' : 'debug'](
          `The operator doesn't answer; still trying. ${messageOf(error)}`,
        );
        // A new connection goes through the Service anew, and so perhaps to a healthier replica.
        if (this.channel === channel && (error as grpc.ServiceError).code !== grpc.status.ABORTED) this.hangUp();
      }
      await sleep(Math.min(10 * 2 ** failures, MAX_PAUSE_MS), undefined, { signal, ref: false }).catch(() => {});
    }
  }

  private hangUp(): void {
    this.channel?.then((client) => client.close()).catch(() => {});
    this.channel = undefined;
  }

  private async open(): Promise<grpc.Client> {
    const credentials = operatorCredentials({ cert: this.access.ca });
    // grpc-js can't give up a connection that gets no answer, and that would keep a finished job from exiting.
    await shakeHands(this.access.address, credentials, ANSWER_TIMEOUT_MS, this.closing.signal);
    this.closing.signal.throwIfAborted();
    return new grpc.Client(this.access.address, channelCredentials(credentials), {
      ...channelOptions(credentials),
      'grpc.keepalive_time_ms': 10_000,
      'grpc.keepalive_timeout_ms': ANSWER_TIMEOUT_MS,
    });
  }
}

function tellOnce(channel: grpc.Client, caller: Caller, report: Report): Promise<void> {
  const { path, requestSerialize, responseDeserialize } = OPERATOR.Tell;
  const options = { deadline: Date.now() + ANSWER_TIMEOUT_MS };
  return new Promise((resolve, reject) => {
    channel.makeUnaryRequest(
      path,
      requestSerialize,
      responseDeserialize,
      report,
      metadataOf(caller),
      options,
      (error) => (error ? reject(error) : resolve()),
    );
  });
}
