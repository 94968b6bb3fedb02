// The link between a driver and an executor in one process: the same messages, with nothing to load or encode.
import type { Link, LinkListener, LinkToDriver, LinkToExecutor } from './messages';

class End<Out, In> implements Link<Out, In> {
  readonly inProcess = true;
  other!: End<In, Out>;
  private listener: LinkListener<In> | undefined;

  listen(listener: LinkListener<In>): void {
    this.listener = listener;
  }

  send(message: Out): void {
    // Later, as over a network: neither side is ever called back in the middle of its own step.
    queueMicrotask(() => this.other.listener?.message(message));
  }

  close(): void {
    const { listener } = this.other;
    this.listener = this.other.listener = undefined;
    listener?.closed('the link was closed');
  }
}

export function inProcessLink(): { toExecutor: LinkToExecutor; toDriver: LinkToDriver } {
  const toExecutor = new End<never, never>();
  const toDriver = new End<never, never>();
  toExecutor.other = toDriver;
  toDriver.other = toExecutor;
  return { toExecutor, toDriver };
}
