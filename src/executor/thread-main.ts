// The entry point of a task thread. All user code on an executor runs here.
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { ClassRegistry } from '../closure/class-registry';
import { takeRefusals } from '../closure/graph/reader';
import { hasLoadedModules } from '../closure/modules/loader';
import { separateEnvironment } from '../closure/setup/thread-process';
import { toPortableStack } from '../closure/user-stack';
import { collectLessOften } from '../core/collect-garbage';
import { ChertError, describeThrown } from '../core/errors';
import { setLogLevel } from '../core/log';
import { settleWrites } from '../core/pending-writes';
import { sendWarningsTo, warnOnce } from '../core/warnings';
import type { StagePlan } from '../plan/operators';
import type { TaskInputs } from '../plan/splits';
import { type Failed, NO_BYTES } from '../rpc/messages';
import { enterTask } from '../task/runtime/current-task';
import { CacheFailure, FetchFailure } from '../task/runtime/fetch-failure';
import { LoadedStage } from '../task/runtime/loaded-stage';
import { runTask, type TaskOutput } from '../task/runtime/run-task';
import { TaskScope } from '../task/runtime/task-scope';
import { useDirectOutput } from './direct-output';
import { gcTimeSince } from './gc-clock';
import { ThreadHost } from './thread-host';
import type { Run, ThreadData, ThreadLimits, ToThread } from './thread-protocol';
import { ThreadSetup } from './thread-setup';

/** A task that takes this long belongs to a job for which collections matter more than start-up. */
const BUSY_TASK_MS = 50;

/** A smaller buffer is quicker to copy than to transfer. */
const MIN_TRANSFERRED_BYTES = 4096;

/**
 * The limit on how much of one task's output is relayed to the driver. There is no backpressure, so a task could
 * otherwise print faster than the driver can keep up.
 */
const MAX_RELAYED_BYTES = 1 << 20;
const TRUNCATION_NOTICE = Buffer.from(
  "\nchert: A task has printed over 1 MB. The rest is only in its executor's log.\n",
);

const main = parentPort as MessagePort;
const data = workerData as ThreadData;
const classes = new ClassRegistry((definition) => host.notify({ kind: 'class', ...definition }));
const host: ThreadHost = new ThreadHost(main, data, classes);
const { codec } = host;
const plans = new Map<number, { bytes: Uint8Array; loaded?: LoadedStage }>();
const runs: Run[] = [];
const setup = new ThreadSetup(host, classes, data.ownsProcess);
let maxResultBytes = 0;
let relaysOutput = false;
let outputLeft = 0;
let reportedOutputClosed = false;

function setLimits(limits: ThreadLimits): void {
  ({ taskMemory: host.taskMemory, maxValueBytes: host.maxValueBytes, maxResultBytes, relaysOutput } = limits);
  setLogLevel(limits.logLevel);
}

/** Set-up runs inside a task's scope, so that it can read broadcasts. */
async function applySetup(scope: TaskScope): Promise<void> {
  enterTask(scope);
  await setup.apply().finally(() => enterTask(undefined));
  takeRefusals();
}

async function run({ task, stage: stageId, partition, attempt, inputs: encoded }: Run): Promise<void> {
  const start = performance.now();
  [outputLeft, reportedOutputClosed] = [MAX_RELAYED_BYTES, false];
  try {
    const scope = new TaskScope({ executor: data.executor, task, stage: stageId, partition, attempt }, host);
    if (setup.isPending) await applySetup(scope);
    const plan = plans.get(stageId) as { bytes: Uint8Array; loaded?: LoadedStage };
    const stage = (plan.loaded ??= await LoadedStage.load(codec.decodeValue(plan.bytes) as StagePlan, (id) =>
      host.fetchValue(id),
    ));
    const inputs = codec.decodeValue(encoded) as TaskInputs;
    const output = await runTask(scope, { stage, inputs, maxResultBytes });
    for (const message of takeRefusals()) warnOnce(`${message} The function caught this error, and went on.`);
    // Wait for pending file writes, because the job may end after this task and terminate the thread.
    if (hasLoadedModules()) await settleWrites();
    const { inputBytes, shuffleReadBytes, spilledBytes } = scope.traffic;
    // Round to whole microseconds, which are shorter and quicker to write in an event log.
    const runMs = Math.round((performance.now() - start) * 1000) / 1000;
    if (runMs > BUSY_TASK_MS) collectLessOften();
    const costs = { runMs, gcMs: await gcTimeSince(start), inputBytes, shuffleReadBytes, spilledBytes };
    host.tell({ kind: 'done', output, costs }, buffersOf(output));
  } catch (thrown) {
    takeRefusals();
    if (thrown instanceof CacheFailure) host.tell({ kind: 'damaged', block: thrown.block });
    if (hasLoadedModules()) await settleWrites();
    host.tell(describe(task, thrown));
  }
}

/** A task stays in `runs` until it has ended, which keeps a second call of this function from starting meanwhile. */
async function runAll(): Promise<void> {
  for (; runs.length > 0; runs.shift()) if (host.start(runs[0])) await run(runs[0]);
}

function receive(message: ToThread): void {
  switch (message.kind) {
    case 'run':
      return void runs.push(message);
    case 'plan':
      return void plans.set(message.stage, { bytes: message.plan });
    case 'retire':
      host.openFiles.closeAll();
      return void plans.delete(message.stage);
    case 'forget':
      return void host.broadcasts.delete(message.broadcast);
    case 'collect':
      return host.collectIfAsked();
    case 'killed':
      return void (runs.length > 0 && host.noticeKill());
    case 'exit':
      process.emit('beforeExit', 0);
      return void settleWrites().then(() => process.exit());
    case 'withdraw':
      return setup.withdraw(message.key);
    case 'limits':
      return setLimits(message);
    default:
      setup.add(message);
  }
}

/** The buffers to transfer to the main thread instead of copying. */
function buffersOf(output: TaskOutput): ArrayBuffer[] {
  const frames = output.kind === 'result' ? output.frames : [];
  return frames.flatMap((frame) => (frame.length < MIN_TRANSFERRED_BYTES ? [] : (frame.buffer as ArrayBuffer)));
}

function describe(task: number, thrown: unknown): Failed {
  const own = thrown instanceof ChertError;
  const { stack } = Object(thrown) as { stack?: unknown };
  return {
    kind: 'failed',
    task,
    code: own ? thrown.code : '',
    message: own ? thrown.message : describeThrown(thrown),
    stack: typeof stack === 'string' ? toPortableStack(stack) : '',
    thrown: own ? NO_BYTES : encodeIfPossible(thrown),
    lost: thrown instanceof FetchFailure ? thrown.lost : null,
  };
}

function encodeIfPossible(thrown: unknown): Uint8Array {
  try {
    return codec.encodeValue(thrown);
  } catch {
    // The thrown value holds something that can't be encoded, such as a socket. Its message and stack are still sent.
    return NO_BYTES;
  }
}

function relay(descriptor: number, bytes: Uint8Array): void {
  if (!relaysOutput || outputLeft < 0) return;
  outputLeft -= bytes.length;
  const printed = outputLeft < 0 ? { descriptor: 2, bytes: TRUNCATION_NOTICE } : { descriptor, bytes };
  // Copy the bytes, because they may be a view of a much larger buffer.
  host.notify({ kind: 'printed', descriptor: printed.descriptor, bytes: new Uint8Array(printed.bytes) });
}

function noteClosedOutput(): void {
  if (!reportedOutputClosed && !relaysOutput) host.notify({ kind: 'outputClosed' });
  reportedOutputClosed = true;
}

separateEnvironment();
useDirectOutput(relay, noteClosedOutput);
sendWarningsTo((message) => host.notify({ kind: 'warning', message }));
process.on('newListener', (event) => /^(exit|beforeExit)$/.test(String(event)) && host.notify({ kind: 'needsFlush' }));
// Enough to reach the user's frames from deep inside a library.
Error.stackTraceLimit = 30;
main.on('message', (messages: ToThread[]) => {
  const idle = runs.length === 0;
  messages.forEach(receive);
  if (idle) void runAll();
});
