// Collects events as lines of JSON. `taskStarted` and `taskSucceeded` are written directly as bytes, because going
// through `JSON.stringify`, or any string, would add a tenth to the cost of a short task.
import { ByteWriter } from '../../codec/byte-writer';
import type { RunEvent } from '../../events/events';

type EventOf<Kind extends RunEvent['kind']> = Extract<RunEvent, { kind: Kind }>;

/** The fixed text between the numbers of a line. */
const labels = (...texts: string[]): Buffer[] => texts.map((text) => Buffer.from(text));

const STARTED = labels('{"kind":"taskStarted","task":', ',"stage":', ',"partition":', ',"attempt":');
const SUCCEEDED = labels(
  '{"kind":"taskSucceeded","task":',
  ',"metrics":{"runMs":',
  ',"gcMs":',
  ',"inputBytes":',
  ',"shuffleReadBytes":',
  ',"shuffleWriteBytes":',
  ',"spilledBytes":',
  '},"time":',
);
const ZEROS_AND_TIME = Buffer.from(SUCCEEDED.slice(2).join('0'));
const [TIME, AHEAD_AND_TIME] = labels(',"time":', ',"ahead":true,"time":');
const [ZERO, POINT, BRACE, LINE_FEED] = Buffer.from('0.}\n');
const BILLION = 1e9;
const POWERS_OF_TEN = Int32Array.from({ length: 9 }, (_, power) => 10 ** power);
const MAX_CACHED_EXECUTORS = 1000;
/** Below this, a number's thousandths can be computed exactly. */
const MAX_PLAIN = 2 ** 42;

export class EventLines {
  private readonly out = new ByteWriter();
  /** The cached text of a `taskStarted` line from `executor` to `done`, by executor and then by locality. */
  private readonly executorLabels = new Map<string, Partial<Record<string, Buffer>>>();

  get length(): number {
    return this.out.length;
  }

  add(event: RunEvent): void {
    if (event.kind === 'taskStarted') this.started(event);
    else if (event.kind === 'taskSucceeded') this.succeeded(event);
    else return this.out.raw(Buffer.from(`${JSON.stringify(event)}\n`));
    this.out.byte(BRACE);
    this.out.byte(LINE_FEED);
  }

  /** Returns the lines so far, and starts afresh. The buffer is valid only until the next event is added. */
  take(): Buffer {
    const lines = this.out.view();
    this.out.length = 0;
    return lines;
  }

  private started(event: EventOf<'taskStarted'>): void {
    this.field(STARTED[0], event.task);
    this.field(STARTED[1], event.stage);
    this.field(STARTED[2], event.partition);
    this.field(STARTED[3], event.attempt);
    this.field(this.executorLabel(event), event.done);
    this.field(event.ahead ? AHEAD_AND_TIME : TIME, event.time);
  }

  private succeeded({ task, metrics, time }: EventOf<'taskSucceeded'>): void {
    this.field(SUCCEEDED[0], task);
    this.field(SUCCEEDED[1], metrics.runMs);
    const { gcMs, inputBytes, shuffleReadBytes, shuffleWriteBytes, spilledBytes } = metrics;
    if (gcMs === 0 && inputBytes === 0 && shuffleReadBytes === 0 && shuffleWriteBytes === 0 && spilledBytes === 0)
      return this.field(ZEROS_AND_TIME, time);
    this.field(SUCCEEDED[2], gcMs);
    this.field(SUCCEEDED[3], inputBytes);
    this.field(SUCCEEDED[4], shuffleReadBytes);
    this.field(SUCCEEDED[5], shuffleWriteBytes);
    this.field(SUCCEEDED[6], spilledBytes);
    this.field(SUCCEEDED[7], time);
  }

  private executorLabel({ executor, locality }: EventOf<'taskStarted'>): Buffer {
    let known = this.executorLabels.get(executor);
    if (!known) {
      if (this.executorLabels.size >= MAX_CACHED_EXECUTORS) this.executorLabels.clear();
      this.executorLabels.set(executor, (known = {}));
    }
    return (known[locality] ??= Buffer.from(
      `,"executor":${JSON.stringify(executor)},"locality":"${locality}","done":`,
    ));
  }

  private field(label: Buffer, value: number): void {
    const { out } = this;
    out.raw(label);
    const thousandths = Math.round(value * 1000);
    if (!(value >= 0 && value < MAX_PLAIN && thousandths / 1000 === value))
      return out.raw(Buffer.from(JSON.stringify(value)));
    const whole = Math.floor(value);
    const billions = (whole / BILLION) | 0;
    if (billions > 0) this.digits(billions, 1);
    this.digits((whole - billions * BILLION) | 0, billions > 0 ? 9 : 1);
    let rest = (thousandths - whole * 1000) | 0;
    if (rest > 0) out.byte(POINT);
    for (; rest > 0; rest = (rest % 100) * 10) out.byte(ZERO + ((rest / 100) | 0));
  }

  /**
   * Writes a number below a billion, padded with zeros to `count` digits. The limit keeps the divisions in integers.
   */
  private digits(whole: number, count: number): void {
    while (count < 9 && POWERS_OF_TEN[count] <= whole) count++;
    const start = this.out.claim(count);
    const { bytes } = this.out;
    for (let at = start + count - 1; at >= start; at--) {
      const higher = (whole / 10) | 0;
      bytes[at] = ZERO + whole - higher * 10;
      whole = higher;
    }
  }
}
