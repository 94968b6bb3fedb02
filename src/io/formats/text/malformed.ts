// Handles the records that a reader can't parse, by failing or by skipping them.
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

  /** Throws, unless the record is to be skipped. `describe` returns its location and what is wrong, and may be slow. */
  note(describe: () => string): void {
    if (this.action === 'fail')
      throw new ChertError('BAD_INPUT', `${describe()} To leave such records out, pass { malformed: 'skip' }.`);
    if (this.count++ === 0 && !this.counter) this.first = describe();
    this.counter?.add(1);
  }

  /** Logs a warning about the skipped records, unless the user counts them with an accumulator. */
  close(): void {
    if (this.count === 0 || this.counter) return;
    createLogger('read').warn(`Skipped ${this.count} malformed record(s) in one partition. The first: ${this.first}`);
  }
}
