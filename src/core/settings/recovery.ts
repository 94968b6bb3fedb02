// The settings for executors that are slow or that leave.
import { duration, fraction, setting, truth, type ValueKind } from './values';

const factor: ValueKind<number> = {
  expected: 'a number from 1 up',
  parse: (value) => (/^\d*\.?\d+$/.test(value) && Number(value) >= 1 ? Number(value) : undefined),
};

export const RECOVERY_SETTINGS = {
  speculation: setting(
    truth,
    'false',
    'Whether to start a second copy of a slow task on another executor, and use whichever copy finishes first.',
  ),
  'speculation.quantile': setting(
    fraction,
    '0.9',
    "With speculation, the share of a stage's tasks that must have finished before a slow one is copied.",
  ),
  'speculation.multiplier': setting(
    factor,
    '3',
    "With speculation, a task counts as slow once it has run this many times as long as the median of its stage's finished tasks.",
  ),
  'decommission.timeout': setting(
    duration(0),
    '25s',
    "How long an executor has after SIGTERM to finish its tasks and hand its stored data to other executors. Keep it shorter than the pod's grace period.",
  ),
};
