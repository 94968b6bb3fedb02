// A broadcast as a task sees it. The value is fetched when it is first read.
import { reviveWith } from '../../closure/shipping-hooks';
import { ChertError } from '../../core/errors';
import { currentTask } from './current-task';

export const BROADCAST_TAG = 'broadcast';

class BroadcastHandle {
  private loaded = false;
  private held: unknown;

  constructor(readonly id: number) {}

  get value(): unknown {
    if (!this.loaded) this.load();
    return this.held;
  }

  unpersist(): never {
    throw new ChertError('BAD_ARGUMENT', 'Only the driver can unpersist or destroy a broadcast.');
  }

  destroy(): never {
    return this.unpersist();
  }

  toString(): string {
    return `Broadcast(${this.id})`;
  }

  private load(): void {
    const scope = currentTask();
    if (!scope) throw new ChertError('BAD_ARGUMENT', `${this.toString()} was read after its task had ended.`);
    this.held = scope.host.broadcastValue(this.id);
    this.loaded = true;
  }
}

reviveWith(BROADCAST_TAG, (id) => new BroadcastHandle(id as number));
