// Makes a random graph of stages, and jobs that share them.
import { blockName } from '../../../src/plan/block-names';

export function randomJobs(dice) {
  const stages = [];
  const newStage = (id) => {
    const parents = [...new Set(stages.length === 0 ? [] : dice.several(1, 2, () => dice.pick(stages.slice(-3))))];
    const cached = dice.chance(0.3) ? [id] : [];
    // What is cached draws nothing itself: recomputing that would differ with no shuffle to tell.
    const draws = cached.length === 0 && dice.chance(0.4);
    return {
      id,
      partitions: dice.between(1, dice.chance(0.15) ? 10 : 4),
      draws,
      hasDraws: draws || parents.some((parent) => parent.hasDraws),
      parents: () => parents,
      cachedRdds: () => cached,
      blocks: (partition) => cached.map((rdd) => blockName(rdd, partition)),
      mayRace: () => true,
    };
  };
  for (let count = dice.between(1, 5); count > 0; count--) stages.push(newStage(stages.length));
  return dice.several(1, 3, (id) => {
    const stage = newStage(100 + id);
    const partitions = Array.from({ length: stage.partitions }, (_, partition) => partition);
    return { id, stage, partitions, revocable: dice.chance(0.8) };
  });
}
