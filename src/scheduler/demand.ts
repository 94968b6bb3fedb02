// Works out, from the current state alone, which stages the jobs need. Recovery needs no code of its own: after a loss,
// the scheduler asks the same question again.
import { parentsFirst } from '../plan/lineage';
import type { JobSpec, StageSpec } from './protocol';
import type { StageState } from './state';

export interface Demand {
  readonly spec: StageSpec;
  /** Whether every shuffle that the stage reads is complete. */
  readonly ready: boolean;
  /** The jobs that need the stage, oldest first. */
  readonly jobs: JobSpec[];
}

/** The incomplete stages that each job needs for its result. The stages of older jobs come first. */
export function demandOf(jobs: Iterable<JobSpec>, stateOf: (spec: StageSpec) => StageState): Map<StageState, Demand> {
  const demand = new Map<StageState, Demand>();
  const awaited = (spec: StageSpec): StageSpec[] => spec.parents().filter((parent) => !stateOf(parent).complete);
  for (const job of jobs) {
    for (const spec of parentsFirst(job.stage, awaited)) {
      const state = stateOf(spec);
      if (!demand.has(state)) demand.set(state, { spec, ready: awaited(spec).length === 0, jobs: [] });
      demand.get(state)?.jobs.push(job);
    }
  }
  return demand;
}

/**
 * Orders ready stages so that the job with the fewest running tasks comes first. In a tie, the older job comes first.
 */
export function leastServedFirst<T>(ready: Map<StageState, T>, demand: Map<StageState, Demand>): [StageState, T][] {
  const jobOf = (stage: StageState): JobSpec | undefined => demand.get(stage)?.jobs[0];
  const running = new Map<JobSpec | undefined, number>();
  for (const stage of ready.keys()) running.set(jobOf(stage), (running.get(jobOf(stage)) ?? 0) + stage.running.size);
  return [...ready].sort(([a], [b]) => (running.get(jobOf(a)) ?? 0) - (running.get(jobOf(b)) ?? 0));
}
