// Adapts a stage of a lineage to the scheduler's `StageSpec` interface.
import { resolvedRdd, type Stage } from '../plan/lineage';
import { hasHosts, hostsOf, inputsOf, nodesOf, parentStages } from '../plan/stages';
import { forgetUnions } from '../plan/unions';
import type { StageSpec } from '../scheduler/protocol';

export interface LineageStageSpec extends StageSpec {
  readonly stage: Stage;
  parents(): readonly LineageStageSpec[];
}

const specs = new WeakMap<Stage, LineageStageSpec>();

export function specOf(stage: Stage): LineageStageSpec {
  let spec = specs.get(stage);
  if (!spec) {
    let parents: LineageStageSpec[] | undefined;
    let hasLocality: boolean | undefined;
    spec = {
      stage,
      id: stage.id,
      partitions: resolvedRdd(stage.root).partitions,
      parents: () => (parents ??= parentStages(stage).map(specOf)),
      cachedRdds: () =>
        nodesOf(stage).flatMap((node) => (node.storage || node.checkpoint?.done === false ? node.id : [])),
      blocks: (partition) => inputsOf(stage, partition).blocks,
      hosts(partition) {
        hasLocality ??= hasHosts(stage);
        return hasLocality ? hostsOf(stage, partition) : [];
      },
      // A checkpoint must hold the records of the attempt that was accepted, but the losing attempt could write its
      // file last.
      mayRace: () => !nodesOf(stage).some((node) => node.checkpoint?.done === false),
    };
    specs.set(stage, spec);
  }
  return spec;
}

/**
 * Drops the cached spec. A spec remembers its parents, and a checkpoint may remove them before the stage runs again.
 */
export function forgetSpec({ stage }: LineageStageSpec): void {
  specs.delete(stage);
  forgetUnions(stage);
}
