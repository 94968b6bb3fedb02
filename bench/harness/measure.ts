// Runs a command, and measures its time and the peak memory of its whole process tree. Linux only.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';

export interface Measurement {
  readonly answer: string;
  /** The best round, or the whole process for a job that reports no rounds. */
  readonly seconds: number;
  readonly firstSeconds: number;
  readonly peakMb: number;
}

export interface CommandLine {
  readonly argv: readonly string[];
  readonly env?: Record<string, string>;
}

function residentKb(pid: string): number {
  try {
    const own = Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1] ?? 0);
    const lists = readdirSync(`/proc/${pid}/task`).map((task) =>
      readFileSync(`/proc/${pid}/task/${task}/children`, 'utf8'),
    );
    return (lists.join(' ').match(/\d+/g) ?? []).reduce((sum, child) => sum + residentKb(child), own);
  } catch {
    return 0; // It has just ended.
  }
}

/** The command prints a line of JSON for each round. With `whole`, the process is timed instead. */
export async function measure({ argv, env }: CommandLine, whole: boolean): Promise<Measurement> {
  const start = performance.now();
  const child = spawn(argv[0], argv.slice(1), { env: { ...process.env, ...env } });
  let [stdout, stderr, peakKb] = ['', '', 0];
  child.stdout.on('data', (data) => (stdout += data));
  child.stderr.on('data', (data) => (stderr += data));
  const sampler = setInterval(() => (peakKb = Math.max(peakKb, residentKb(String(child.pid)))), 100);
  const [code] = await once(child, 'close');
  const elapsed = (performance.now() - start) / 1000;
  clearInterval(sampler);
  if (code !== 0) throw new Error(`${argv.join(' ')} exited with ${code}:\n${stderr.slice(-4000)}`);

  const rounds: { answer: string; seconds: number }[] = (stdout.match(/^\{.*/gm) ?? []).map((line) => JSON.parse(line));
  if (new Set(rounds.map((round) => round.answer)).size !== 1) throw new Error(`The rounds disagree:\n${stdout}`);
  const times = whole ? [elapsed] : rounds.map((round) => round.seconds);
  return { answer: rounds[0].answer, seconds: Math.min(...times), firstSeconds: times[0], peakMb: peakKb / 1024 };
}
