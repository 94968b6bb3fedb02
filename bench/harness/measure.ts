// Runs a command, and measures its time and the peak memory of its whole process tree. Linux only.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';

export interface Measurement {
  readonly answer: string;
  /** In seconds: each round as the process timed it, and the whole process. */
  readonly rounds: readonly number[];
  readonly elapsed: number;
  readonly peakMb: number;
}

export interface CommandLine {
  readonly argv: readonly string[];
  readonly env?: Record<string, string>;
}

/** Empty for a process that has just ended. */
function readProc(path: string): string {
  try {
    return readFileSync(`/proc/${path}`, 'utf8');
  } catch {
    return '';
  }
}

export function processTree(pid: number): number[] {
  try {
    const lists = readdirSync(`/proc/${pid}/task`).map((task) => readProc(`${pid}/task/${task}/children`));
    return [pid, ...(lists.join(' ').match(/\d+/g) ?? []).flatMap((child) => processTree(Number(child)))];
  } catch {
    return [];
  }
}

const residentKb = (pid: number): number => Number(/VmRSS:\s+(\d+)/.exec(readProc(`${pid}/status`))?.[1] ?? 0);

/** The command prints a line of JSON for each round. `afterRound` is given the times so far, and the process. */
export async function measure(
  { argv, env }: CommandLine,
  afterRound?: (rounds: readonly number[], pid: number) => void,
): Promise<Measurement> {
  const start = performance.now();
  const child = spawn(argv[0], argv.slice(1), { env: { ...process.env, ...env } });
  const [pid, answers, rounds] = [child.pid as number, new Set<string>(), new Array<number>()];
  let [stderr, peakKb] = ['', 0];
  createInterface({ input: child.stdout }).on('line', (line) => {
    if (!line.startsWith('{')) return;
    const { answer, seconds } = JSON.parse(line);
    answers.add(answer);
    rounds.push(seconds);
    afterRound?.(rounds, pid);
  });
  child.stderr.on('data', (data) => (stderr += data));
  const sample = (): number => processTree(pid).reduce((sum, each) => sum + residentKb(each), 0);
  const sampler = setInterval(() => (peakKb = Math.max(peakKb, sample())), 100);
  const [code] = await once(child, 'close');
  const elapsed = (performance.now() - start) / 1000;
  clearInterval(sampler);
  if (code !== 0) throw new Error(`${argv.join(' ')} exited with ${code}:\n${stderr.slice(-4000)}`);
  if (answers.size !== 1) throw new Error(`The rounds disagree: ${[...answers].join(' | ')}`);
  return { answer: [...answers][0], rounds, elapsed, peakMb: peakKb / 1024 };
}
