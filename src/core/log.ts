// Logs to standard error: readable on a terminal, JSON elsewhere, and only warnings unless asked for more.
import { createRequire } from 'node:module';
import { isatty } from 'node:tty';
import type { Logger as Pino } from 'pino';

export const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'silent'] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];
type Write = (message: string, fields?: Record<string, unknown>) => void;
export type Logger = Record<Exclude<LogLevel, 'silent'>, Write>;

let threshold: LogLevel = 'warn';
let pino: Pino | undefined;

export function setLogLevel(level: LogLevel): void {
  threshold = level;
}

/** Most runs log nothing, so pino is loaded by the first line that is written. */
function openPino(): Pino {
  const load = createRequire(__filename);
  const create = load('pino') as typeof import('pino');
  if (!isatty(2)) {
    const formatters = { level: (level: string) => ({ level }) };
    return create({ level: 'debug', formatters }, create.destination({ dest: 2, sync: true }));
  }
  const pretty = load('pino-pretty') as typeof import('pino-pretty');
  return create({ level: 'debug' }, pretty({ destination: 2, sync: true, singleLine: true, ignore: 'pid,hostname' }));
}

export function createLogger(name: string): Logger {
  const at =
    (level: keyof Logger): Write =>
    (message, fields) => {
      if (LOG_LEVELS.indexOf(level) < LOG_LEVELS.indexOf(threshold)) return;
      pino ??= openPino();
      pino[level]({ name, ...fields }, '%s', message);
    };
  return { debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') };
}
