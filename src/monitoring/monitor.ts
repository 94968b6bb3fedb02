// Receives a driver's events, and passes them to the web UI, the progress bar, the metrics and the event log.
import { randomBytes } from 'node:crypto';
import { createRequire } from 'node:module';
import { messageOf } from '../core/errors';
import { createLogger } from '../core/log';
import type { Settings } from '../core/settings/settings';
import { EVENT_FORMAT, type DriverEvent, type LastingObserver, type RunEvent } from '../events/events';
import { ENV } from '../kubernetes/pod-contract';
import { storesOf } from '../plan/stores';
import type { EventLogWriter } from './history/log-writer';
import { type Handler, type Listener, listen, LOOPBACK } from './web/listener';
import { Run } from './model/run';
import { Progress } from './terminal/progress';

/** How many consecutive ports the UI tries. Spark tries the same number. */
const PORT_TRIES = 17;

/**
 * Task events are handled in batches of this many, or after this long. Handled one by one, between the driver's other
 * work, each would find the processor's caches cold.
 */
const BATCH = { events: 256, ms: 50 };

const { timeOrigin } = performance;
const log = createLogger('ui');
const load = createRequire(__filename);
// These modules are loaded on first use, because most runs never need them.
const site = (): typeof import('./web/site') => load('./web/site') as never;
const metrics = (): typeof import('./metrics') => load('./metrics') as never;
const logWriter = (): typeof import('./history/log-writer') => load('./history/log-writer') as never;

export class Monitor implements LastingObserver {
  private readonly run = new Run();
  private readonly eventLog: EventLogWriter | undefined;
  private readonly listeners: Listener[] = [];
  private progress: Progress | undefined;
  private readonly waiting: RunEvent[] = [];
  private readonly timer = setTimeout(() => this.catchUp(), BATCH.ms).unref();

  /** `shown` holds the settings for display, with secrets masked. */
  constructor(
    private readonly settings: Settings,
    shown: Record<string, string>,
  ) {
    const id = `${new Date().toISOString().replace(/[-:]|\..*/g, '')}-${randomBytes(4).toString('hex')}`;
    const folder = settings['eventLog.enabled'] ? settings['eventLog.dir'] : undefined;
    const ended = (): void => this.end();
    if (folder !== undefined)
      this.eventLog = new (logWriter().EventLogWriter)(folder, id, storesOf(settings, true), ended);
    this.note({
      kind: 'appStarted',
      format: EVENT_FORMAT,
      id,
      name: settings['app.name'],
      master: settings.master,
      settings: shown,
    });
  }

  /** Starts the event log, the progress bar and the servers. Returns the URL of the web UI, if there is one. */
  open(): string | undefined {
    const { settings, run } = this;
    this.eventLog?.open();
    if (settings['ui.showConsoleProgress']) this.progress = new Progress(run, settings['ui.progressLineInterval']);
    const metricsPort = settings['metrics.port'];
    if (metricsPort !== undefined)
      this.serve('metrics.port', process.env[ENV.podIp] ?? LOOPBACK, metricsPort, 1, () => metrics().metricsSite(run));
    if (!settings['ui.enabled']) return undefined;
    const url = this.serve('ui.port', LOOPBACK, settings['ui.port'], PORT_TRIES, () => site().liveSite(run));
    if (url) log.info(`The web UI is at ${url}.`);
    return url;
  }

  note(driverEvent: DriverEvent): void {
    const event = driverEvent as DriverEvent & { time: number } satisfies RunEvent;
    // Not Date.now(), which is too coarse for a short task and may step back.
    event.time = Math.round((timeOrigin + performance.now()) * 100) / 100;
    const isRoutine = event.kind === 'taskStarted' || event.kind === 'taskSucceeded';
    if (this.waiting.push(event) >= BATCH.events || !isRoutine) this.catchUp();
    else if (this.waiting.length === 1) this.timer.refresh();
    if (event.kind === 'jobStarted' || event.kind === 'jobEnded') this.progress?.jobsChanged();
  }

  async flush(): Promise<void> {
    this.catchUp();
    await this.eventLog?.flush();
  }

  async close(): Promise<void> {
    this.end();
    clearTimeout(this.timer);
    for (const listener of this.listeners) listener.close();
    await this.eventLog?.close();
  }

  private catchUp(): void {
    const events = this.waiting.splice(0);
    for (const event of events) this.run.apply(event);
    for (const event of events) if (event.kind !== 'executorUsage') this.eventLog?.write(event);
  }

  private upToDate(handle: Handler): Handler {
    return (request, response) => {
      this.catchUp();
      handle(request, response);
    };
  }

  private end(): void {
    if (this.run.end === undefined) this.note({ kind: 'appEnded' });
  }

  /** Starts a server, and returns its URL. If it can't listen it only warns, because that must not fail a job. */
  private serve(
    setting: string,
    host: string,
    port: number,
    tries: number,
    makeHandler: () => Handler,
  ): string | undefined {
    try {
      const listener = listen({ host, port, tries }, () => this.upToDate(makeHandler()));
      this.listeners.push(listener);
      return listener.url;
    } catch (error) {
      log.warn(`${messageOf(error)} Set chert.${setting} to another.`);
      return undefined;
    }
  }
}
