// What tasks use to harm their own executors at a chosen moment. Files carry the state, since they outlive a process.
import { appendFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** Warnings of lost executors are expected here. */
export const QUIET = { 'chert.log.level': 'error' };

export function block(ms) {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
}

/** True for one caller only, among all processes. */
export function isFirst(folder, name = 'first') {
  try {
    writeFileSync(join(folder, name), String(process.pid), { flag: 'wx' });
    return true;
  } catch {
    return false;
  }
}

export function signalSelf(signal) {
  process.kill(process.pid, signal);
  // The signal may take a moment to reach this thread.
  if (signal !== 'SIGTERM') block(60_000);
}

export function note(folder, name, line) {
  appendFileSync(join(folder, name), `${line}\n`);
}

export function notes(folder, name) {
  const path = join(folder, name);
  return existsSync(path) ? readFileSync(path, 'utf8').split('\n').slice(0, -1) : [];
}

/** Holds tasks until they run on `count` executors, so that a job is spread however slowly those start. */
export function gather(folder, count) {
  note(folder, 'gathered', process.pid);
  while (new Set(notes(folder, 'gathered')).size < count) block(10);
}

/** Notes `partition pid` under `name` each time that a partition is computed. */
export function traced(rdd, folder, name, executors = 1) {
  return rdd.mapPartitionsWithIndex((index, records) => {
    gather(folder, executors);
    note(folder, name, `${index} ${process.pid}`);
    return records;
  }, true);
}

export const traces = (folder, name) => notes(folder, name).map((line) => line.split(' ').map(Number));

/** The first attempt at the last of `partitions` kills its executor, by when the partitions before have finished. */
export function killedAtTheEnd(rdd, folder, partitions) {
  return rdd.mapPartitionsWithIndex((index, records) => {
    if (index === partitions - 1 && isFirst(folder, 'killed')) signalSelf('SIGKILL');
    return records;
  });
}
