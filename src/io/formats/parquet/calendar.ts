// Corrects old dates written by Spark 2, or by a later Spark in legacy mode, so that they read as they were written.
//
// Those writers count days before 15 October 1582 in the Julian calendar, whereas a Date is always Gregorian. They also
// give a time before 1900 the offset that the writer's zone has today, whereas a Date uses the zone's offset at that
// time.

export const MILLIS_PER_DAY = 86_400_000;
const FIRST_GREGORIAN_DAY = -141_427;
/** From this time on, the two ways of counting agree. */
export const LEGACY_END_MILLIS = Date.UTC(1900, 0, 1);
/** 1 March of the year 0 in the Julian calendar, and the days in its cycle of four years. */
const [JULIAN_START_DAY, CYCLE_DAYS] = [-719_470, 1461];

export interface LegacyCalendar {
  /** Whether dates and 64-bit timestamps use the legacy calendar. `int96` says the same of INT96 timestamps. */
  readonly dates: boolean;
  readonly int96: boolean;
  /** The writer's time zone. Spark 2 does not record it, so UTC is then assumed. */
  readonly zone: string | undefined;
}

/** `notes` are the keys and values in a file's footer. */
export function legacyCalendarOf(notes: ReadonlyMap<string, string>): LegacyCalendar {
  const version = parseFloat(notes.get('org.apache.spark.version') ?? '');
  return {
    dates: version < 3 || notes.has('org.apache.spark.legacyDateTime'),
    int96: version < 3.1 || notes.has('org.apache.spark.legacyINT96'),
    zone: notes.get('org.apache.spark.timeZone'),
  };
}

/**
 * Converts a day in the legacy calendar to the Gregorian day with the same year, month and day. Both count from 1970.
 */
export function gregorianDay(day: number): number {
  if (day >= FIRST_GREGORIAN_DAY) return day;
  // Years that start in March have their leap day last.
  const year = Math.floor((4 * (day - JULIAN_START_DAY) + 3) / CYCLE_DAYS);
  const dayOfYear = day - JULIAN_START_DAY - Math.floor((year * CYCLE_DAYS) / 4);
  return new Date(0).setUTCFullYear(year, 2, 1 + dayOfYear) / MILLIS_PER_DAY;
}

/** Returns a function that says how many milliseconds to add to a time before `LEGACY_END_MILLIS`. */
export function legacyCorrection(zone = 'UTC'): (millis: number) => number {
  let offsetAt: ((millis: number) => number) | undefined;
  let standard = 0;
  let last = { millis: NaN, correction: 0 };
  return (millis) => {
    // Cache the last result: most old times are one placeholder value, and looking up an offset is slow.
    if (millis === last.millis) return last.correction;
    if (!offsetAt) {
      offsetAt = offsetsIn(zone);
      const year = new Date().getUTCFullYear();
      standard = Math.min(offsetAt(Date.UTC(year, 0)), offsetAt(Date.UTC(year, 6)));
    }
    const day = Math.floor((millis + standard) / MILLIS_PER_DAY);
    const clock = millis + standard + (gregorianDay(day) - day) * MILLIS_PER_DAY;
    last = { millis, correction: clock - offsetAt(clock - offsetAt(clock)) - millis };
    return last.correction;
  };
}

function offsetsIn(zone: string): (millis: number) => number {
  if (/^(Etc\/)?(UTC|GMT|Z|UT)?([+-][\d:]+)?$/.test(zone)) {
    const fixed = zone.startsWith('Etc/') ? -offsetOf(zone) : offsetOf(zone);
    return () => fixed;
  }
  const format = new Intl.DateTimeFormat('en', { timeZone: zone, timeZoneName: 'longOffset' });
  return (millis) => offsetOf(format.format(millis));
}

/** The offset in milliseconds, from text that ends like `GMT-07:52:58`. */
function offsetOf(text: string): number {
  const [, sign, hours = 0, minutes = 0, seconds = 0] = /([+-])(\d\d?):?(\d\d)?:?(\d\d)?$/.exec(text) ?? [];
  return (sign === '-' ? -1000 : 1000) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
}
