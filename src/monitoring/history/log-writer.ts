// Writes a run's events as JSON Lines, in a folder of its own. A crash loses only the last few seconds.
//
// A local log is one file that grows. S3 can't append, so a remote log is a series of files, each written once.
import { appendFileSync, mkdirSync } from 'node:fs';
import { messageOf } from '../../core/errors';
import { onExit } from '../../core/exit';
import { createLogger } from '../../core/log';
import type { RunEvent } from '../../events/events';
import { draftOf, storeFailure, type WritableFileSystem } from '../../io/file-system';
import { writableSystemOf } from '../../io/file-systems';
import { absolutePath, childOf, systemOf } from '../../io/paths';
import type { Stores } from '../../plan/stores';
import { EventLines } from './event-lines';

const INTERVAL_MS = { local: 1000, remote: 10_000 };
/** Lines are written before the interval is over once they reach this many bytes. */
const BATCH_BYTES = { local: 1 << 18, remote: 1 << 22 };
/** The most bytes that may wait for a slow or failing store, before the log is abandoned. */
const MAX_WAITING_LENGTH = 1 << 26;

const log = createLogger('events');

export class EventLogWriter {
  private readonly folder: string;
  /** `undefined` if the log is local. */
  private readonly remote: WritableFileSystem | undefined;
  private readonly withdrawals: (() => void)[] = [];
  private readonly lines = new EventLines();
  private waitingLength = 0;
  private segments = 0;
  private written = Promise.resolve();
  private broken = false;

  /** `ending` is called when the program ends without having stopped its Context. */
  constructor(
    parent: string,
    id: string,
    stores: Stores,
    private readonly ending: () => void,
  ) {
    this.folder = childOf(absolutePath(parent), id);
    this.remote = systemOf(this.folder) === 'local' ? undefined : writableSystemOf(this.folder, stores);
    try {
      if (!this.remote) mkdirSync(this.folder, { recursive: true });
    } catch (error) {
      throw storeFailure('keep an event log in', this.folder, error, 'Set chert.eventLog.dir to a writable folder.');
    }
  }

  open(): void {
    const timer = setInterval(() => void this.flush(), INTERVAL_MS[this.remote ? 'remote' : 'local']).unref();
    const finish = (): void => {
      this.ending();
      void this.flush();
    };
    // An upload needs the event loop, which has already stopped when `exit` fires.
    if (this.remote) process.on('beforeExit', finish);
    this.withdrawals.push(
      () => clearInterval(timer),
      this.remote ? () => process.off('beforeExit', finish) : onExit(finish),
    );
    void this.flush();
  }

  write(event: RunEvent): void {
    if (this.broken) return;
    this.lines.add(event);
    if (this.lines.length >= (this.remote ? BATCH_BYTES.remote : BATCH_BYTES.local)) void this.flush();
  }

  flush(): Promise<void> {
    const { remote } = this;
    const text = remote ? Buffer.from(this.lines.take()) : this.lines.take();
    try {
      if (text.length === 0 || this.broken) return this.written;
      if (!remote) appendFileSync(this.segment(0), text);
      else if ((this.waitingLength += text.length) > MAX_WAITING_LENGTH) throw new Error('the store does not keep up');
      else
        this.written = this.written.then(() => this.upload(remote, text)).catch((error: unknown) => this.giveUp(error));
    } catch (error) {
      this.giveUp(error);
    }
    return this.written;
  }

  close(): Promise<void> {
    for (const withdraw of this.withdrawals.splice(0)) withdraw();
    return this.flush();
  }

  private segment(index: number): string {
    return childOf(this.folder, `events-${String(index).padStart(6, '0')}.jsonl`);
  }

  private async upload(system: WritableFileSystem, text: Buffer): Promise<void> {
    if (this.broken) return;
    if (this.segments === 0) await system.folders?.make(this.folder);
    await system.publish(await draftOf(system, this.segment(this.segments++), this.folder, text));
    this.waitingLength -= text.length;
  }

  /** Stops logging after a failed write. A log with a gap would mislead, and the failure must not fail the job. */
  private giveUp(error: unknown): void {
    if (!this.broken) log.warn(`The event log in chert.eventLog.dir ends here: ${messageOf(error)}`);
    this.broken = true;
  }
}
