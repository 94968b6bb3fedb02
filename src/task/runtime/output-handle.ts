// Stands in for a logger's destination inside a task. Writes go to standard output or standard error, or are forwarded
// to the real destination on the driver.
import { EventEmitter } from 'node:events';
import { OUTPUT_TAG, type ShippedOutput } from '../../closure/graph/stand-ins';
import { reviveWith } from '../../closure/shipping-hooks';
import { currentTask } from './current-task';

type Chunk = string | Uint8Array;

class OutputHandle extends EventEmitter {
  readonly writable = true;

  constructor(private readonly send: (chunk: Chunk) => void) {
    super();
  }

  write(chunk: Chunk, ...rest: unknown[]): boolean {
    this.send(chunk);
    this.flush(rest.at(-1));
    return true;
  }

  /** Nothing is buffered here. */
  flush(done?: unknown): void {
    if (typeof done === 'function') process.nextTick(done);
  }

  flushSync(): void {}

  /** Does nothing, because only the driver may close the destination. */
  end(): void {}
}

reviveWith(OUTPUT_TAG, (data) => {
  const output = data as ShippedOutput;
  if ('descriptor' in output)
    return new OutputHandle((chunk) => (output.descriptor === 1 ? process.stdout : process.stderr).write(chunk));
  const host = currentTask()?.host;
  return new OutputHandle((chunk) => host?.writeToDriver(output.id, chunk));
});
