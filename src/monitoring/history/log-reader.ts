// Reads the event logs in a folder, including logs that were cut short.
import { StringDecoder } from 'node:string_decoder';
import { ChertError } from '../../core/errors';
import { EVENT_FORMAT, type RunEvent } from '../../events/events';
import type { Entry, FileSystem } from '../../io/file-system';
import { inParallel } from '../../io/in-parallel';
import { childOf, nameOf } from '../../io/paths';
import { Run } from '../model/run';

const SEGMENT = /^events-\d+\.jsonl$/;
const RUN_ID = /^\w[\w-]*$/;
/** A CR at the end of a chunk may be half of a CRLF. */
const LINE_END = /\r?\n|\r(?!$)/;
const TAIL_BYTES = 256;
const MAX_LINE_LENGTH = 1 << 27;
export const MAX_LISTED_RUNS = 1000;
const MAX_OPEN_RUNS = 4;

export interface RunSummary {
  readonly id: string;
  readonly name?: string;
  readonly master?: string;
  readonly start?: number;
  readonly end?: number;
  /** Why the run's log can't be read, if it can't. */
  readonly problem?: string;
}

export class EventLogs {
  /** The cached summaries of runs that have ended, which never change. */
  private readonly summaries = new Map<string, RunSummary>();
  /** The runs that were opened most recently, with the latest last. */
  private readonly opened = new Map<string, { readonly size: number; readonly run: Promise<Run> }>();

  constructor(
    private readonly system: FileSystem,
    private readonly folder: string,
  ) {}

  /** Lists the runs, newest first. Sorting by id does that, because an id starts with the time. */
  async list(): Promise<RunSummary[]> {
    const entries = (await this.system.stat(this.folder))
      ? await this.system.list(this.folder, (name) => RUN_ID.test(name))
      : [];
    const ids = entries
      .flatMap(({ path, isFolder }) => (isFolder ? nameOf(path) : []))
      .sort()
      .reverse();
    return (await inParallel(ids.slice(0, MAX_LISTED_RUNS), (id) => this.summarize(id))).flat();
  }

  async open(id: string): Promise<Run | undefined> {
    const segments =
      RUN_ID.test(id) && (await this.system.stat(childOf(this.folder, id))) ? await this.segmentsOf(id) : [];
    if (segments.length === 0) return undefined;
    const size = segments.reduce((sum, segment) => sum + segment.size, 0);
    const known = this.opened.get(id);
    const entry = known?.size === size ? known : { size, run: this.replay(segments) };
    this.opened.delete(id);
    this.opened.set(id, entry);
    for (const old of [...this.opened.keys()].slice(0, -MAX_OPEN_RUNS)) this.opened.delete(old);
    entry.run.catch(() => this.opened.delete(id));
    return entry.run;
  }

  private async segmentsOf(id: string): Promise<Entry[]> {
    const segments = await this.system.list(childOf(this.folder, id), (name) => SEGMENT.test(name));
    return segments.sort((a, b) => a.path.localeCompare(b.path, 'en', { numeric: true }));
  }

  private async summarize(id: string): Promise<RunSummary | []> {
    const known = this.summaries.get(id);
    if (known) return known;
    try {
      const segments = await this.segmentsOf(id);
      for await (const [first] of segments.length > 0 ? this.eventsOf(segments[0]) : []) {
        const { name, master, time } = headOf(first, segments[0]);
        const summary = { id, name, master, start: time, end: await this.endOf(segments[segments.length - 1]) };
        if (summary.end !== undefined) this.summaries.set(id, summary);
        return summary;
      }
      return [];
    } catch (error) {
      if (!(error instanceof ChertError)) throw error;
      return { id, problem: error.message };
    }
  }

  private async endOf(last: Entry): Promise<number | undefined> {
    let tail = '';
    for await (const chunk of this.system.read(last, Math.max(0, last.size - TAIL_BYTES), last.size))
      tail += Buffer.from(chunk).toString();
    const event = parse(tail.trimEnd().split(LINE_END).pop() as string);
    return event?.kind === 'appEnded' ? event.time : undefined;
  }

  private async replay(segments: readonly Entry[]): Promise<Run> {
    const run = new Run();
    for (const segment of segments) {
      for await (const events of this.eventsOf(segment))
        for (const event of events) run.apply(run.app ? event : headOf(event, segment));
    }
    return run;
  }

  /**
   * Yields the events in non-empty batches. An incomplete last line is ignored, because the writer was interrupted
   * there.
   */
  private async *eventsOf(segment: Entry): AsyncGenerator<RunEvent[]> {
    const decoder = new StringDecoder();
    let [rest, number] = ['', 0];
    for await (const chunk of this.system.read(segment, 0, segment.size)) {
      const lines = (rest + decoder.write(Buffer.from(chunk))).split(LINE_END);
      rest = lines.pop() as string;
      if (rest.length > MAX_LINE_LENGTH) throw damaged(segment, number + lines.length + 1);
      const events = lines.flatMap(
        (line) => (number++, line.trim() === '' ? [] : (parse(line) ?? raise(damaged(segment, number)))),
      );
      if (events.length > 0) yield events;
    }
    const last = parse(rest);
    if (last) yield [last];
  }
}

function parse(line: string): RunEvent | undefined {
  try {
    const event = JSON.parse(line.trim()) as RunEvent;
    return typeof event.kind === 'string' && Number.isFinite(event.time) ? event : undefined;
  } catch {
    return undefined;
  }
}

function raise(error: Error): never {
  throw error;
}

function damaged({ path }: Entry, line: number): ChertError {
  return new ChertError(
    'BAD_INPUT',
    `Line ${line} of ${path} is not an event. Remove it, or restore the file as Chert wrote it.`,
  );
}

function headOf(event: RunEvent, segment: Entry): Extract<RunEvent, { kind: 'appStarted' }> {
  if (event.kind !== 'appStarted')
    throw new ChertError('BAD_INPUT', `${segment.path} is not the start of a log. Restore the files before it.`);
  if (event.format <= EVENT_FORMAT) return event;
  throw new ChertError(
    'BAD_INPUT',
    `${segment.path} is in format ${event.format}, and this Chert reads up to ${EVENT_FORMAT}. Upgrade it.`,
  );
}
