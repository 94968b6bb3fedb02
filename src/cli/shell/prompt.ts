// The shell's input: lines from a terminal, with history and completion, or from a pipe.
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { type Completer, createInterface, type Interface } from 'node:readline';

const HISTORY_SIZE = 1000;

export class Prompt {
  readonly isTerminal = process.stdin.isTTY === true && process.stdout.isTTY === true;
  private readonly readline: Interface;
  private readonly lines: string[] = [];
  private ended = false;
  private wake: (() => void) | undefined;

  constructor(completer: Completer, interrupted: () => void) {
    const file = process.env.CHERT_SHELL_HISTORY ?? join(homedir(), '.chert_history');
    const terminal = this.isTerminal;
    const history = terminal ? loadHistory(file) : [];
    const output = terminal ? process.stdout : undefined;
    this.readline = createInterface({
      input: process.stdin,
      output,
      terminal,
      completer,
      history,
      historySize: HISTORY_SIZE,
      crlfDelay: Infinity,
    });
    this.readline.on('SIGINT', interrupted);
    this.readline.on('line', (line) => {
      if (terminal && line.trim() !== '') tolerating(() => appendFileSync(file, `${line}\n`, { mode: 0o600 }));
      this.lines.push(line);
      this.wake?.();
    });
    this.readline.on('close', () => {
      this.ended = true;
      this.wake?.();
    });
  }

  /** Returns the next line, or `undefined` at the end of the input. */
  async next(prompt: string): Promise<string | undefined> {
    if (this.lines.length === 0) this.show(prompt);
    while (this.lines.length === 0 && !this.ended) await new Promise<void>((resolve) => (this.wake = resolve));
    return this.lines.shift();
  }

  /** The following line, if it has already arrived, as it does from a paste or a pipe. */
  peek(): string | undefined {
    return this.lines[0];
  }

  /** Drops what has been typed, and starts a new line. */
  abandon(prompt: string): void {
    this.lines.length = 0;
    process.stdout.write('\n');
    Object.assign(this.readline, { line: '', cursor: 0 });
    this.show(prompt);
  }

  /** Calls `run` with raw mode off, so that Ctrl-C is a signal and can interrupt a loop that never yields. */
  withSignals<T>(run: () => T): T {
    if (!this.isTerminal || this.ended) return run();
    process.stdin.setRawMode(false);
    try {
      return run();
    } finally {
      process.stdin.setRawMode(true);
    }
  }

  private show(prompt: string): void {
    if (!this.isTerminal || this.ended) return;
    this.readline.setPrompt(prompt);
    this.readline.prompt(true);
  }
}

/** Returns the history, latest entry first. */
function loadHistory(file: string): string[] {
  const lines = tolerating(() => readFileSync(file, 'utf8').split('\n').filter(Boolean)) ?? [];
  if (lines.length > 2 * HISTORY_SIZE)
    tolerating(() => writeFileSync(file, `${lines.slice(-HISTORY_SIZE).join('\n')}\n`));
  return lines.slice(-HISTORY_SIZE).reverse();
}

/** Ignores errors, because the shell must work without its history, for example in a read-only home folder. */
function tolerating<T>(use: () => T): T | undefined {
  try {
    return use();
  } catch {
    return undefined;
  }
}
