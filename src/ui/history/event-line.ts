// An event as a line of JSON.
import type { RunEvent } from '../../driver/events';

/** The two events of every task are spelled out, since `JSON.stringify` would add a tenth to the cost of a short one. */
export function lineOf(event: RunEvent): string {
  if (event.kind === 'taskStarted') {
    const { task, stage, partition, attempt, executor, locality, done, ahead, time } = event;
    return (
      `{"kind":"taskStarted","task":${task},"stage":${stage},"partition":${partition},"attempt":${attempt},` +
      `"executor":${quoted(executor)},"locality":"${locality}","done":${done},${ahead ? '"ahead":true,' : ''}"time":${time}}\n`
    );
  }
  if (event.kind === 'taskSucceeded') {
    const { runMs, gcMs, inputBytes, shuffleReadBytes, shuffleWriteBytes, spilledBytes } = event.metrics;
    return (
      `{"kind":"taskSucceeded","task":${event.task},"metrics":{"runMs":${runMs},"gcMs":${gcMs},"inputBytes":${inputBytes},` +
      `"shuffleReadBytes":${shuffleReadBytes},"shuffleWriteBytes":${shuffleWriteBytes},"spilledBytes":${spilledBytes}},` +
      `"time":${event.time}}\n`
    );
  }
  return `${JSON.stringify(event)}\n`;
}

let last = { text: '', quoted: '""' };

function quoted(text: string): string {
  if (text !== last.text) last = { text, quoted: JSON.stringify(text) };
  return last.quoted;
}
