// The inputs of the event jobs: 1.5 million nested JSON events, and the 200,000 users who caused them.
import { seededRandom } from '../../src/core/random';

type Random = () => number;

const DAY_MS = 86_400_000;
const FIRST_TIME = Date.UTC(2026, 9, 1);
const TAGS = 'sale new mobile desktop email social search returning trial partner'.split(' ');
const SECTIONS = 'products articles search account checkout help'.split(' ');
const COUNTRIES = 'US DE FR GB IN BR JP NG MX SE'.split(' ');

function uuid(random: Random): string {
  const hex = (digits: number): string =>
    Math.floor(random() * 16 ** digits)
      .toString(16)
      .padStart(digits, '0');
  return `${hex(8)}-${hex(4)}-4${hex(3)}-a${hex(3)}-${hex(6)}${hex(6)}`;
}

function userIds(scale: number): string[] {
  const random = seededRandom(2);
  return Array.from({ length: 200_000 * scale }, () => uuid(random));
}

/** A tenth of the events repeat the id of an earlier one, anywhere in the file. A fifth have an `amount`. */
export function* events(random: Random, scale: number): Generator<string> {
  const below = (bound: number): number => Math.floor(random() * bound);
  const pick = <T>(items: readonly T[]): T => items[below(items.length)];
  const users = userIds(scale);
  const ids: string[] = [];
  for (let line = 0; line < 1_500_000 * scale; line++) {
    const isRepeat = line > 0 && below(10) === 0;
    if (!isRepeat) ids.push(uuid(random));
    yield JSON.stringify({
      id: isRepeat ? pick(ids) : ids.at(-1),
      user: pick(users),
      time: FIRST_TIME + below(DAY_MS),
      page: {
        url: `/${pick(SECTIONS)}/${below(100_000)}`,
        referrer: below(5) < 3 ? null : `https://site-${below(500)}.example/${pick(SECTIONS)}`,
      },
      tags: Array.from({ length: below(4) }, () => pick(TAGS)),
      amount: below(5) === 0 ? below(50_000) / 100 : undefined,
    });
  }
}

export function* users(random: Random, scale: number): Generator<string> {
  const below = (bound: number): number => Math.floor(random() * bound);
  for (const [index, id] of userIds(scale).entries()) {
    const address = { country: COUNTRIES[below(COUNTRIES.length)], city: `city-${below(2000)}` };
    yield JSON.stringify({ id, name: `user-${index}`, plan: below(4) === 0 ? 'paid' : 'free', address });
  }
}
