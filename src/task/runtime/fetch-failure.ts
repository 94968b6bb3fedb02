// The error that sends the scheduler back to a parent stage.
import { ChertError } from '../../core/errors';

export interface LostOutput {
  readonly stage: number;
  readonly map: number;
  /** Whether the executor that holds it could not be reached, so that its other outputs are lost too. */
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

/** A cached block that failed partway through. The task is run again, without it. */
export class CacheFailure extends ChertError {
  constructor(
    readonly block: string,
    why: string,
  ) {
    super('FETCH_FAILED', `Can't read the cached block ${block}: ${why}`);
  }
}
