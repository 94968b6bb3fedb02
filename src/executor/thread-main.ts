// The entry point of a task thread. All user code on an executor runs here.
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { ClassRegistry } from '../closure/class-registry';
import { useProgram } from '../closure/program';
import { toPortableStack } from '../closure/user-stack';
import { ChertError, messageOf } from '../core/errors';
import { setLogLevel } from '../core/log';
import type { StagePlan } from '../plan/operators';
import type { TaskInputs } from '../plan/splits';
import { type Failed, NO_BYTES } from '../rpc/messages';
import { CacheFailure, FetchFailure } from '../task/fetch-failure';
import { addedFiles } from '../task/files';
import { LoadedStage } from '../task/loaded-stage';
import { runTask, type TaskOutput } from '../task/run-task';
import { TaskScope } from '../task/task-scope';
import { useDirectOutput } from './direct-output';
import { ThreadHost } from './thread-host';
import type { Run, Setup, ThreadData, ToThread } from './thread-protocol';

/** Less is quicker to copy. */
const MIN_TRANSFERRED_BYTES = 4096;

const main = parentPort as MessagePort;
const data = workerData as ThreadData;
const classes = new ClassRegistry((definition) => host.tell({ kind: 'class', ...definition }));
const host: ThreadHost = new ThreadHost(main, data, classes);
const { codec } = host;
const plans = new Map<number, { bytes: Uint8Array; loaded?: LoadedStage }>();
let maxResultBytes = 0;

function apply(setup: Setup): void {
  switch (setup.kind) {
    case 'limits':
      ({ taskMemory: host.taskMemory, maxValueBytes: host.maxValueBytes, maxResultBytes } = setup);
      return setLogLevel(setup.logLevel);
    case 'program':
      return useProgram(setup.program);
    case 'file':
      return void addedFiles.set(setup.name, setup.path);
    case 'class':
      return classes.define(setup);
  }
}

async function run({ launch, setup, plan: bytes }: Run): Promise<void> {
  try {
    if (bytes) plans.set(launch.stage, { bytes });
    setup.forEach(apply);
    const plan = plans.get(launch.stage) as { bytes: Uint8Array; loaded?: LoadedStage };
    const stage = (plan.loaded ??= await LoadedStage.load(codec.decodeValue(plan.bytes) as StagePlan));
    const inputs = codec.decodeValue(launch.inputs) as TaskInputs;
    const scope = new TaskScope({ ...launch, executor: data.executor }, host);
    const output = await runTask(scope, { stage, inputs, maxResultBytes });
    host.tell({ kind: 'done', output }, buffersOf(output));
  } catch (thrown) {
    if (thrown instanceof CacheFailure) host.tell({ kind: 'damaged', block: thrown.block });
    host.tell(describe(launch.task, thrown));
  }
}

/** Handed over to the main thread, not copied. */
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
    message: thrown instanceof Error && !own ? `${thrown.name}: ${thrown.message}` : messageOf(thrown),
    stack: typeof stack === 'string' ? toPortableStack(stack) : '',
    thrown: own ? NO_BYTES : encodeIfPossible(thrown),
    lost: thrown instanceof FetchFailure ? thrown.lost : null,
  };
}

function encodeIfPossible(thrown: unknown): Uint8Array {
  try {
    return codec.encodeValue(thrown);
  } catch {
    // It holds a socket or the like. Its message and stack still arrive.
    return NO_BYTES;
  }
}

useDirectOutput();
// Enough to reach the user's frames from deep inside a library.
Error.stackTraceLimit = 30;
main.on('message', (message: ToThread) => {
  if (message.kind === 'retire') plans.delete(message.stage);
  else if (message.kind === 'forget') host.broadcasts.delete(message.broadcast);
  else if (message.kind === 'collect') host.collectIfAsked();
  else void run(message);
});
