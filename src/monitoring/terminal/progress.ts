// Shows the running stages on standard error: as progress bars on a terminal, and as periodic lines elsewhere.
import { isatty } from 'node:tty';
import { count, duration, titleOf } from '../format';
import type { Run } from '../model/run';
import type { Stage } from '../model/stage';
import { StatusRows } from './status-rows';

const FRAME_MS = 200;
/** A job that ends within this time shows no bar. */
const SHOW_AFTER_MS = 500;
const MAX_BARS = 5;
const BAR_WIDTH = 24;

export class Progress {
  private readonly rows = isatty(2) && process.env.TERM !== 'dumb' ? new StatusRows() : undefined;
  private timer: NodeJS.Timeout | undefined;
  private busySince = 0;

  constructor(
    private readonly run: Run,
    private readonly lineInterval: number,
  ) {}

  jobsChanged(): void {
    if (this.run.jobCounts.running === 0) {
      clearInterval(this.timer);
      this.timer = undefined;
      this.rows?.clear();
    } else if (!this.timer) {
      this.busySince = performance.now();
      this.timer = setInterval(() => this.show(), this.rows ? FRAME_MS : this.lineInterval).unref();
    }
  }

  private show(): void {
    const stages = [...this.run.runningStages].slice(0, MAX_BARS);
    if (!this.rows) for (const stage of stages) process.stderr.write(`chert: ${nameOf(stage)}: ${figuresOf(stage)}\n`);
    else if (performance.now() - this.busySince >= SHOW_AFTER_MS)
      this.rows.show(stages.map((stage) => `${barOf(stage)} ${figuresOf(stage)}  ${nameOf(stage)}`));
  }
}

/** Control characters are replaced, because a file name could contain some that a terminal would act on. */
const nameOf = ({ info }: Stage): string => `stage ${info.id}, ${titleOf(info)}`.replace(/\p{Cc}/gu, '?');

function barOf({ done, running, tasks }: Stage): string {
  const [full, begun] = [done, done + running].map((part) => Math.round(BAR_WIDTH * Math.min(1, part / tasks)));
  return '█'.repeat(full).padEnd(begun, '▒').padEnd(BAR_WIDTH, '·');
}

function figuresOf({ done, tasks, start = 0 }: Stage): string {
  const counts = `${count(done)}/${count(tasks)} tasks`;
  if (done === 0) return counts;
  const rate = (done * 1000) / (performance.timeOrigin + performance.now() - start);
  return `${counts}, ${rate < 100 ? rate.toPrecision(2) : count(rate)}/s, ${duration(((tasks - done) * 1000) / rate)} left`;
}
