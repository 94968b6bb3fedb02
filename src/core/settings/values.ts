// The kinds of value that a setting can take, each with its parser.

export interface ValueKind<T> {
  /** Completes the sentence "It must be …". */
  readonly expected: string;
  /** Gives `undefined` for text that is not of this kind. */
  parse(text: string): T | undefined;
}

export interface Definition<T> {
  readonly kind: ValueKind<NonNullable<T>>;
  /** As a user would write it. Without one, the setting is `undefined` until it is set. */
  readonly fallback?: string;
  readonly doc: string;
}

export function setting<T extends NonNullable<unknown>>(
  kind: ValueKind<T>,
  fallback: string,
  doc: string,
): Definition<T> {
  return { kind, fallback, doc };
}

export function optional<T extends NonNullable<unknown>>(kind: ValueKind<T>, doc: string): Definition<T | undefined> {
  return { kind, doc };
}

export const text: ValueKind<string> = { expected: 'text that is not empty', parse: (value) => value || undefined };

export const truth: ValueKind<boolean> = {
  expected: 'true or false',
  parse: (value) => (/^(true|false)$/i.test(value) ? /^t/i.test(value) : undefined),
};

export function integer(min: number, max: number): ValueKind<number> {
  return {
    expected: `a whole number from ${min} to ${max}`,
    parse: (value) => (/^\d+$/.test(value) && Number(value) >= min && Number(value) <= max ? Number(value) : undefined),
  };
}

export const fraction: ValueKind<number> = {
  expected: 'a number from 0 to 1',
  parse: (value) => (/^\d*\.?\d+$/.test(value) && Number(value) <= 1 ? Number(value) : undefined),
};

export function oneOf<const T extends string>(choices: readonly T[]): ValueKind<T> {
  return {
    expected: `one of ${choices.join(', ')}`,
    parse: (value) => choices.find((choice) => choice.toLowerCase() === value.toLowerCase()),
  };
}

export const MIB = 2 ** 20;

/** Bytes, from `512m`, `2g` or `2Gi`. A bare number counts MiB, as Spark's memory settings do. */
export function size(minMib: number): ValueKind<number> {
  return {
    expected: `a size such as 512m or 2g${minMib > 0 ? `, and at least ${minMib}m` : ''}`,
    parse(value) {
      const match = /^(\d+(?:\.\d+)?)(?:([kmgt])i?b?|(b))?$/i.exec(value);
      if (!match) return undefined;
      const unit = (match[2] ?? match[3] ?? 'm').toLowerCase();
      const bytes = Math.floor(Number(match[1]) * 1024 ** 'bkmgt'.indexOf(unit));
      return bytes >= minMib * MIB ? bytes : undefined;
    },
  };
}

const MILLISECONDS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, min: 60_000, h: 3_600_000, d: 86_400_000 };

/** Milliseconds, from `500ms`, `30s`, `2m` or `1h`. A bare number counts seconds. */
export function duration(minMs: number): ValueKind<number> {
  return {
    expected: `a time such as 500ms, 30s or 2m, from ${minMs}ms to 20d`,
    parse(value) {
      const match = /^(\d+(?:\.\d+)?)(ms|s|m|min|h|d)?$/.exec(value);
      const ms = match ? Number(match[1]) * MILLISECONDS[match[2] ?? 's'] : NaN;
      return ms >= minMs && ms <= 20 * MILLISECONDS.d ? ms : undefined;
    },
  };
}
