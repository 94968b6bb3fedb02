// Copies a driver pod's log to this process's standard output and standard error. Each line is copied once, however
// often the connection is reopened.
import { once } from 'node:events';
import type { Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { ApiError, type KubeApi } from '../../kubernetes/api-client';
import { linesOf } from '../../kubernetes/lines';
import { STDERR_MARK } from '../../kubernetes/pod-contract';
import { pathOf } from '../../kubernetes/resources';

export interface Output {
  readonly stdout: Writable;
  readonly stderr: Writable;
}

/** A stream that is silent for this long may be dead, so it is reopened. That costs little. */
const SILENCE_MS = 30_000;
const MAX_FAILURES_AT_THE_END = 10;

export class DriverLog {
  /**
   * How far the log has been copied. The API can resume only from a whole second, so this is the latest second seen,
   * and the number of its lines that have been copied.
   */
  private position?: { second: string; lines: number };

  constructor(
    private readonly api: KubeApi,
    private readonly pod: { readonly namespace: string; readonly name: string },
    private readonly output: Output,
  ) {}

  /** Copies the log as it is now. Resolves to `false` if the pod is gone or has not started. */
  print(): Promise<boolean> {
    return this.copy(false, true, new AbortController());
  }

  /** Copies until `over` has resolved and the log is read to its end. */
  async follow(over: Promise<void>): Promise<void> {
    let isOver = false;
    let connection = new AbortController();
    void over.then(() => {
      isOver = true;
      connection.abort();
    });
    for (let tries = 0, failures = 0; ; tries++) {
      const last = isOver;
      try {
        await this.copy(!last, last, (connection = new AbortController()));
        if (last) return;
      } catch (error) {
        if (error instanceof ApiError && !error.transient) throw error;
        if (last && ++failures === MAX_FAILURES_AT_THE_END) throw error;
      }
      if (last) await sleep(1000);
      else await Promise.race([over, sleep(Math.min(200 + 20 * tries, 2000))]);
    }
  }

  private async copy(follow: boolean, isLast: boolean, connection: AbortController): Promise<boolean> {
    const from = this.position && { ...this.position };
    const query = { container: 'driver', timestamps: true, follow, sinceTime: from && `${from.second}Z` };
    const path = pathOf('pods', this.pod.namespace, this.pod.name, 'log');
    const silence = setTimeout(() => connection.abort(), SILENCE_MS);
    try {
      for await (const line of linesOf(await this.api.stream(path, { query, signal: connection.signal }))) {
        silence.refresh();
        const stamp = /^(\d{4}-\d\d-\d\dT[\d:]{8}[.\d]*(?:Z|[-+][\d:]{5})) /.exec(line.toString('latin1', 0, 40));
        // Skip a line without a timestamp, which is the kubelet's own message, and a line without a newline, which may
        // still grow.
        if (!stamp || (!isLast && line.at(-1) !== 10)) continue;
        if (from && from.lines-- > 0) continue;
        this.advance(new Date(stamp[1]).toISOString().slice(0, 19));
        await this.write(line.subarray(stamp[0].length));
      }
      return true;
    } catch (error) {
      if (error instanceof ApiError && (error.status === 400 || error.status === 404)) return false;
      throw error;
    } finally {
      clearTimeout(silence);
    }
  }

  /**
   * Timestamps may go back slightly where the two streams are merged. A line from an earlier second is not counted,
   * because the API would not send it again on resuming.
   */
  private advance(second: string): void {
    if (!this.position || second > this.position.second) this.position = { second, lines: 1 };
    else if (second === this.position.second) this.position.lines++;
  }

  private async write(line: Buffer): Promise<void> {
    const { stdout, stderr } = this.output;
    const mark = line.indexOf(STDERR_MARK);
    if (mark >= 0) stderr.write(line.subarray(mark + STDERR_MARK.length));
    if (mark !== 0 && !stdout.write(mark < 0 ? line : line.subarray(0, mark))) await once(stdout, 'drain');
  }
}
