// Converts between Dates and ISO 8601 text. Precision below a millisecond is kept in a Date's `nanos` field.

/** `nanos` is there only if it is not 0: the nanoseconds, below a million, that follow the Date's millisecond. */
export type Instant = Date & { nanos?: number };

const ISO = /^(\d{4}|[+-]\d{6})-(\d\d)-(\d\d)(?:[T ](\d\d:\d\d)(:\d\d)?(?:[.,](\d{1,9}))? ?(Z|[+-]\d\d(?::?\d\d)?)?)?$/;

export function instant(millis: number, nanos: number): Instant {
  const date: Instant = new Date(millis);
  if (nanos !== 0) date.nanos = nanos;
  return date;
}

/** A time without a zone is read as UTC, so that every machine agrees. With `needsZone`, it is rejected instead. */
export function parseInstant(text: string, needsZone: boolean): Instant | undefined {
  const [, year, month, day, time = '00:00', seconds = ':00', fraction = '', zone] = ISO.exec(text) ?? [];
  if (year === undefined || (needsZone && zone === undefined)) return undefined;
  const offset =
    zone === undefined || zone === 'Z' ? 'Z' : `${zone.slice(0, 3)}:${zone.length > 3 ? zone.slice(-2) : '00'}`;
  const millis = Date.parse(`${year}-${month}-${day}T${time}${seconds}${offset}`);
  // Date.parse takes the 30th of February to be in March.
  if (Number.isNaN(millis) || (day > '28' && new Date(`${year}-${month}-${day}`).getUTCDate() !== Number(day)))
    return undefined;
  const nanos = Number(fraction.padEnd(9, '0'));
  return instant(millis + Math.floor(nanos / 1e6), nanos % 1e6);
}

export function instantText(date: Instant): string {
  if (Number.isNaN(date.getTime())) return String(date);
  if (!date.nanos) return date.toISOString();
  return `${date.toISOString().slice(0, -1)}${String(date.nanos).padStart(6, '0').replace(/000$/, '')}Z`;
}
