// The errors that make the scheduler recompute lost data: a map output, or a cached block.
import { ChertError } from '../../core/errors';

export interface LostOutput {
  readonly stage: number;
  readonly map: number;
  /** Whether the executor that holds the output could not be reached. If so, its other outputs are lost too. */
  readonly unreachable: boolean;
}

export class FetchFailure extends ChertError {
  constructor(
    readonly lost: LostOutput,
    why: string,
  ) {
    super('FETCH_FAILED', `Can't fetch the output of stage ${lost.stage}, partition ${lost.map}: ${why}`);
  }
}

/** Reading a cached block failed partway through. The task is run again without that block. */
export class CacheFailure extends ChertError {
  constructor(
    readonly block: string,
    why: string,
  ) {
    super('FETCH_FAILED', `Can't read the cached block ${block}: ${why}`);
  }
}
