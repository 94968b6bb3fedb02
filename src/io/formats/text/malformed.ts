// What becomes of the records that a reader can't make sense of.
import { ChertError } from '../../../core/errors';
import { createLogger } from '../../../core/log';
import type { OnMalformed } from '../../../plan/formats';

export class Malformed {
  private count = 0;
  private first = '';

  constructor(
    private readonly action: OnMalformed,
    private readonly counter?: { add(count: number): void },
  ) {}

  /** Returns only if the record is to be skipped. `describe` gives its place and its fault, and may be slow. */
  note(describe: () => string): void {
    if (this.action === 'fail')
      throw new ChertError('BAD_INPUT', `${describe()} To leave such records out, pass { malformed: 'skip' }.`);
    if (this.count++ === 0 && !this.counter) this.first = describe();
    this.counter?.add(1);
  }

  /** Unless the user counts them, skipped records are told of in the log. */
  close(): void {
    if (this.count === 0 || this.counter) return;
    createLogger('read').warn(`Skipped ${this.count} malformed record(s) in one partition. The first: ${this.first}`);
  }
}
