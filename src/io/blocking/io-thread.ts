// A task thread's handle on its I/O thread. Calls block, which lets a synchronous iterator stream remote data.
//
// The executor's main thread is not used for this, because TLS and gzip there would delay heartbeats and shuffles.
import { join } from 'node:path';
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from 'node:worker_threads';
import { ChertError } from '../../core/errors';
import type { Operations } from './io-thread-main';
import { BEAT, BEAT_MS, type Call, type IoThreadData, REPLIES, type Reply } from './protocol';

const WAIT_MS = 50;
/**
 * A blocked thread can't receive an `exit` event, so it watches the I/O thread's heartbeat instead. It counts waits
 * rather than elapsed time, so that time in which the process was suspended does not count.
 */
const MAX_SILENT_WAITS = (60 * BEAT_MS) / WAIT_MS;

let current: IoThread | undefined;

/** Returns this thread's I/O thread, starting it on first use. It ends with the thread that started it. */
export function ioThread(): IoThread {
  return (current ??= new IoThread());
}

class IoThread {
  private readonly signals = new Int32Array(new SharedArrayBuffer(8));
  private readonly port: MessagePort;
  private readonly worker: Worker;
  private serial = 0;

  constructor() {
    const { port1, port2 } = new MessageChannel();
    this.port = port1;
    this.worker = new Worker(join(__dirname, 'io-thread-main.js'), {
      workerData: { port: port2, signals: this.signals } satisfies IoThreadData,
      transferList: [port2],
      execArgv: [],
      resourceLimits: { maxYoungGenerationSizeMb: 6 },
    });
    this.worker.on('error', () => this.abandon()).unref();
  }

  /** Runs an operation and waits for its result. `checkAlive` is called during the wait, and may throw. */
  call<Name extends keyof Operations>(
    checkAlive: () => void,
    name: Name,
    ...args: Parameters<Operations[Name]>
  ): Awaited<ReturnType<Operations[Name]>> {
    const { value, failure } = this.replyTo(this.tell(name, ...args), checkAlive);
    if (failure) throw new ChertError(failure.code, failure.message);
    return value as Awaited<ReturnType<Operations[Name]>>;
  }

  /** Starts an operation without waiting for it. */
  tell<Name extends keyof Operations>(name: Name, ...args: Parameters<Operations[Name]>): number {
    this.port.postMessage({ serial: ++this.serial, name, args } satisfies Call);
    return this.serial;
  }

  private replyTo(serial: number, checkAlive: () => void): Reply {
    const { signals, port } = this;
    for (let silent = 0; silent < MAX_SILENT_WAITS;) {
      const [replies, beat] = [Atomics.load(signals, REPLIES), Atomics.load(signals, BEAT)];
      for (let reply; (reply = receiveMessageOnPort(port)?.message as Reply | undefined);)
        if (reply.serial === serial) return reply;
      Atomics.wait(signals, REPLIES, replies, WAIT_MS);
      checkAlive();
      silent = Atomics.load(signals, BEAT) === beat ? silent + 1 : 0;
    }
    this.abandon();
    throw new ChertError('STORAGE_FAILED', 'The thread that reads and writes files for this task has stopped.');
  }

  private abandon(): void {
    if (current === this) current = undefined;
    void this.worker.terminate();
  }
}
