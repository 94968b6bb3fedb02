// Three jobs on the records that Node programs usually have: nested JSON with optional fields, keyed by UUIDs.
import type { Context, RDD } from 'chert';
import { type Job, listed, PARTITIONS } from './job';

interface Event {
  id: string;
  user: string;
  time: number;
  page: { url: string; referrer: string | null };
  tags: string[];
  amount?: number;
}

interface User {
  id: string;
  name: string;
  plan: string;
  address: { country: string; city: string };
}

const SESSION_GAP_MS = 30 * 60 * 1000;

function parsed<T>(sc: Context, path: string): RDD<T> {
  return sc.textFile(path, PARTITIONS).map((line) => JSON.parse(line) as T);
}

/** Reads every part of an event, so that no engine can leave one out. */
function weigh({ time, page, tags, amount = 0 }: Event): number {
  return (time % 1000) + page.url.length + (page.referrer?.length ?? 0) + tags.length + Math.round(amount * 100);
}

export const EVENT_JOBS: Record<string, Job> = {
  // Keeps the later of the events that share an id.
  dedupe: async (sc, { input }) => {
    const digest = await parsed<Event>(sc, `${input}/events.jsonl`)
      .keyBy((event) => event.id)
      .reduceByKey((a, b) => (b.time > a.time ? b : a), PARTITIONS)
      .map(([, event]) => weigh(event))
      .sum();
    return String(digest);
  },

  // Sorts each user's events by time, and counts the pauses between them.
  sessions: async (sc, { input }) => {
    const sessions = await parsed<Event>(sc, `${input}/events.jsonl`)
      .keyBy((event) => event.user)
      .groupByKey(PARTITIONS)
      .map(([, events]) => {
        events.sort((a, b) => a.time - b.time);
        let count = 1;
        for (let i = 1; i < events.length; i++) if (events[i].time - events[i - 1].time > SESSION_GAP_MS) count++;
        return count;
      })
      .sum();
    return String(sessions);
  },

  // Joins whole events with their users, and sums them by country.
  enrich: async (sc, { input }) => {
    const users = parsed<User>(sc, `${input}/users.jsonl`).keyBy((user) => user.id);
    const top = await parsed<Event>(sc, `${input}/events.jsonl`)
      .keyBy((event) => event.user)
      .join(users, PARTITIONS)
      .map(([, [event, user]]) => [user.address.country, weigh(event)])
      .reduceByKey((a, b) => a + b, PARTITIONS)
      .top(5, ([, weight]) => weight);
    return listed(top);
  },
};
