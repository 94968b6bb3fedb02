// Writes Kubernetes events about jobs in the background, one at a time, so that they never delay reconciling.
import { messageOf } from '../core/errors';
import { createLogger } from '../core/log';
import type { KubeApi } from '../kubernetes/api-client';
import { type Event, JOB_TYPE, pathOf, type Stored } from '../kubernetes/resources';
import type { Notice } from './plan/notices';

const log = createLogger('events');
/** With this many events waiting, new ones are dropped. The job's status has the same information. */
const MAX_BACKLOG = 5000;
const MAX_MESSAGE_LENGTH = 1024;

export class EventRecorder {
  private backlog = 0;
  private last = Promise.resolve();

  constructor(private readonly api: KubeApi) {}

  record({ metadata: { name, namespace, uid } }: Stored, { type, reason, message }: Notice): void {
    log.info(message, { job: `${namespace}/${name}`, reason });
    if (this.backlog >= MAX_BACKLOG) return;
    const now = new Date().toISOString();
    const body: Event = {
      metadata: { generateName: `${name}-` },
      involvedObject: { ...JOB_TYPE, name, namespace, uid },
      source: { component: 'chert-operator' },
      ...{ type, reason, message: message.slice(0, MAX_MESSAGE_LENGTH) },
      ...{ count: 1, firstTimestamp: now, lastTimestamp: now },
    };
    this.backlog++;
    this.last = this.last.then(async () => {
      await this.api.request('POST', pathOf('events', namespace), { body }).catch((error) => {
        log.debug(`An event was not recorded: ${messageOf(error)}`);
      });
      this.backlog--;
    });
  }
}
