// Numbers for RDDs, stages, jobs and shared variables, unique within the driver's process.

function counter(): () => number {
  let next = 0;
  return () => next++;
}

export const nextRddId = counter();
export const nextStageId = counter();
export const nextJobId = counter();
export const nextSharedId = counter();
