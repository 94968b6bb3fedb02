// Checks the arguments of a public call, so that a mistake fails at that call and by name.
import { fileURLToPath } from 'node:url';
import { capture } from '../closure/capture';
import { CallSite } from '../core/call-site';
import { ChertError } from '../core/errors';
import { MAX_PARTITIONS } from '../core/limits';
import { preview } from '../core/preview';
import type { Origin } from '../plan/lineage';
import type { Code } from '../plan/operators';
import type { Adapters } from '../task/adapters';
import { warnOfSecondParameter } from './array-habits';
import type { Path } from './types';

/** One call by the user, such as `reduceByKey`. Make it in the public method itself, because it records the stack. */
export class Call implements Origin {
  readonly site = new CallSite();

  constructor(readonly call: string) {}

  refuse(name: string, value: unknown, expected: string): never {
    throw new ChertError('BAD_ARGUMENT', `${this.call}: ${name} must be ${expected}, but it is ${preview(value)}.`);
  }

  function<F>(name: string, value: F): F {
    if (typeof value !== 'function') return this.refuse(name, value, 'a function');
    warnOfSecondParameter(this, name, value);
    return value;
  }

  /** Refuses an async function, for a call that uses the function's result at once. */
  syncFunction<F>(name: string, value: F): F {
    const tag = (this.function(name, value) as { [Symbol.toStringTag]?: string })[Symbol.toStringTag];
    if (!tag?.startsWith('Async')) return value;
    const message = `${this.call}: ${name} is async, and its result is needed at once. Use mapAsync for asynchronous work.`;
    throw new ChertError('BAD_ARGUMENT', message);
  }

  integer(name: string, value: number, min = -Number.MAX_SAFE_INTEGER, max = Number.MAX_SAFE_INTEGER): number {
    if (Number.isSafeInteger(value) && value >= min && value <= max) return value;
    const from = min > -Number.MAX_SAFE_INTEGER ? ` from ${min}` : '';
    return this.refuse(name, value, `a whole number${from}${max < Number.MAX_SAFE_INTEGER ? ` to ${max}` : ''}`);
  }

  partitions(name: string, value: number): number {
    return this.integer(name, value, 1, MAX_PARTITIONS);
  }

  boolean(name: string, value: boolean): boolean {
    return typeof value === 'boolean' ? value : this.refuse(name, value, 'true or false');
  }

  text(name: string, value: string): string {
    return typeof value === 'string' && value !== '' ? value : this.refuse(name, value, 'a string that is not empty');
  }

  path(name: string, value: Path): string {
    const href = (value as { href?: unknown } | undefined)?.href;
    if (typeof href !== 'string') return this.text(name, value as string);
    try {
      return href.startsWith('file:') ? fileURLToPath(href) : href;
    } catch {
      return this.refuse(name, href, 'the URL of a file on this machine');
    }
  }

  oneOf<T extends string>(name: string, value: T, choices: readonly T[]): T {
    return choices.includes(value)
      ? value
      : this.refuse(name, value, choices.map((choice) => `'${choice}'`).join(' or '));
  }

  /** A misspelt option is refused: ignoring it would silently do something else. */
  options<T extends object>(value: T, known: readonly (keyof T & string)[]): T {
    if (typeof value !== 'object' || value === null || Array.isArray(value)) this.refuse('options', value, 'an object');
    const unknown = Object.keys(value).find((name) => !(known as readonly string[]).includes(name));
    if (unknown === undefined) return value;
    throw new ChertError('BAD_ARGUMENT', `${this.call} has no option ${preview(unknown)}. It has ${known.join(', ')}.`);
  }

  number(name: string, value: number, min: number, max = Number.MAX_VALUE): number {
    if (typeof value === 'number' && value >= min && value <= max) return value;
    return this.refuse(name, value, `a number from ${min}${max < Number.MAX_VALUE ? ` to ${max}` : ''}`);
  }

  /** Checks a seed, or picks one at random if the user gave none. */
  seed(value: number | undefined): number {
    return value === undefined ? Math.floor(Math.random() * 2 ** 48) : this.integer('seed', value);
  }

  /** Takes a copy of `values`, with all that they reach, to send to tasks. */
  ship(...values: unknown[]): Code {
    const outer = handlesBeingShipped;
    const handles: object[] = (handlesBeingShipped = []);
    try {
      const code = capture(values, this.site);
      if (handles.length > 0) handlesOf.set(code, handles);
      return code;
    } finally {
      handlesBeingShipped = outer;
    }
  }

  /** Like `ship`. A task passes the values to the named adapter of `task/adapters/`, and runs what that returns. */
  adapt<Name extends keyof Adapters>(adapter: Name, ...values: Parameters<Adapters[Name]>): Code {
    const code = this.ship(...values);
    return Object.assign(code, { adapter, codeKey: `${adapter} ${code.codeKey}` });
  }
}

let handlesBeingShipped: object[] | undefined;
const handlesOf = new WeakMap<Code, object[]>();

/** Keeps `handle` alive for as long as the code that is being shipped. That code holds only the id of a broadcast. */
export function keepWithCode(handle: object): void {
  handlesBeingShipped?.push(handle);
}
