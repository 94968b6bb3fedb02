// What the operator records about a ChertJob. A new leader needs only this status and the pods.
import { z } from 'zod';

const time = z.string().meta({ format: 'date-time' });
const count = z.int32();

const loss = z.strictObject({ id: z.string(), message: z.string() });

const run = z.strictObject({
  startTime: time.describe('When the driver pod is due. A retry lies in the future while it backs off.'),
  image: z.string().describe('Fixed for the attempt, so that an upgrade of the operator mixes no versions.'),
  driverUid: z.string().optional().describe("The one pod that may run the job's code. Until it is set, none has."),
  wantedExecutors: count.optional().describe('What the driver last asked for.'),
  discarded: z.array(z.string()).optional().describe('Executors that the driver has asked to be rid of.'),
  allowedExecutors: count.describe('What the queue has room for.'),
  failuresInARow: count.optional().describe('Executors that have failed since a task last finished.'),
  lastFailureTime: time.optional(),
  losses: z.array(loss).optional().describe('The last few executors that failed.'),
  starvedIn: z.enum(['namespace', 'cluster']).optional().describe('Where there is no room for the first executor.'),
});

const condition = z.strictObject({
  type: z.string(),
  status: z.string(),
  reason: z.string(),
  message: z.string(),
  lastTransitionTime: time,
});

export const jobStatus = z
  .strictObject({
    phase: z.enum(['Queued', 'Pending', 'Running', 'Suspended', 'Succeeded', 'Failed']),
    reason: z.string().describe('The message in one word.'),
    message: z.string().describe('Why the job waits or failed.'),
    conditions: z.array(condition).describe('Complete or Failed, once the job has finished.'),
    startTime: time.describe('When the job was admitted.'),
    completionTime: time.describe('When the job succeeded or failed.'),
    exitCode: count.describe("The driver's, if it ended by itself."),
    executors: count.describe('How many executors are running.'),
    progress: z.string().describe('Tasks finished, out of those known so far.'),
    driverPod: z.string().describe('The pod of the latest attempt.'),
    attempt: count.describe('Counts up whenever the job starts over.'),
    retries: count.describe('How much of backoffLimit is used.'),
    yielded: z.boolean().describe('The job once gave way to an earlier one, before any of its code ran.'),
    run: run.describe("The operator's own notes on the current attempt. Not for other programs to rely on."),
  })
  .partial();

export type JobStatus = z.infer<typeof jobStatus>;
export type Run = z.infer<typeof run>;
export type Loss = z.infer<typeof loss>;
