// Reads settings from the code and the command line into checked, typed values.
import { createRequire } from 'node:module';
import { ChertError } from '../errors';
import { createLogger } from '../log';
import { ENGINE_SETTINGS } from './engine';
import { KUBERNETES_SETTINGS } from './kubernetes';
import { MONITORING_SETTINGS } from './monitoring';
import { RECOVERY_SETTINGS } from './recovery';
import { HADOOP_NAMES, STORE_SETTINGS } from './stores';
import type { Definition } from './values';

export const DEFINITIONS = {
  ...ENGINE_SETTINGS,
  ...RECOVERY_SETTINGS,
  ...STORE_SETTINGS,
  ...MONITORING_SETTINGS,
  ...KUBERNETES_SETTINGS,
};

type Name = keyof typeof DEFINITIONS;
export type Settings = { readonly [N in Name]: (typeof DEFINITIONS)[N] extends Definition<infer T> ? T : never };
export type Conf = Readonly<Record<string, string | number | boolean | undefined>>;

const NAMES = Object.keys(DEFINITIONS) as Name[];
const SECRET_NAME = /secret|password|token|accessKey/i;
const URL_PASSWORD = /\/\/[^/,\s]*@/g;
const MASK = '********';

const log = createLogger('settings');
const warned = new Set<string>();

/** What `chert submit` hands to the job's Context. */
export interface Submitted {
  /** Loses to the code. */
  readonly defaults: Conf;
  /** Wins over the code, so that a job needs no edit to move. */
  readonly overrides: Conf;
  /** Absolute paths, for `Files.get`. */
  readonly files: readonly string[];
}

let submitted: Submitted = { defaults: {}, overrides: {}, files: [] };

export function setSubmitted(value: Submitted): void {
  submitted = value;
}

export function submittedFiles(): readonly string[] {
  return submitted.files;
}

/** The settings of a Context whose code asked for `confs`, of which later ones win. Throws on a bad value. */
export function resolveSettings(...confs: Conf[]): Settings {
  const written = writtenSettings(confs);
  return Object.fromEntries(
    NAMES.map((name) => [name, name in written ? DEFINITIONS[name].kind.parse(written[name]) : undefined]),
  ) as Settings;
}

/** The same as they were written, for people to read, with secrets masked. */
export function describeSettings(...confs: Conf[]): Record<string, string> {
  const masked = (name: string, value: string): string =>
    SECRET_NAME.test(name) ? MASK : value.replace(URL_PASSWORD, `//${MASK}@`);
  const entries = Object.entries(writtenSettings(confs)).sort(([a], [b]) => (a < b ? -1 : 1));
  return Object.fromEntries(entries.map(([name, value]) => [`chert.${name}`, masked(name, value)]));
}

function writtenSettings(confs: readonly Conf[]): Record<string, string> {
  const written: Record<string, string> = {};
  for (const [name, { fallback }] of Object.entries(DEFINITIONS)) if (fallback !== undefined) written[name] = fallback;
  for (const conf of [submitted.defaults, ...confs, submitted.overrides]) {
    for (const [given, value] of Object.entries(conf)) {
      if (value === undefined) continue;
      const bare = given.replace(/^(chert|spark)\./, '');
      const name = HADOOP_NAMES.get(bare) ?? bare;
      if (bare !== given && Object.hasOwn(DEFINITIONS, name))
        written[name] = checked(name as Name, given, String(value));
      else warnUnknown(given, name);
    }
  }
  return written;
}

function checked(name: Name, given: string, text: string): string {
  const { kind } = DEFINITIONS[name];
  if (kind.parse(text.trim()) !== undefined) return text.trim();
  throw new ChertError('BAD_SETTING', `${given} is ${JSON.stringify(text)}, but it must be ${kind.expected}.`);
}

function warnUnknown(given: string, name: string): void {
  if (warned.has(given)) return;
  warned.add(given);
  const { closest } = createRequire(__filename)('fastest-levenshtein') as typeof import('fastest-levenshtein');
  log.warn(`Unknown setting ${given} is ignored. The nearest is chert.${closest(name, Object.keys(DEFINITIONS))}.`);
}
