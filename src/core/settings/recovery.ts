// The settings for executors that are slow or that leave.
import { duration, fraction, setting, truth, type ValueKind } from './values';

const factor: ValueKind<number> = {
  expected: 'a number from 1 up',
  parse: (value) => (/^\d*\.?\d+$/.test(value) && Number(value) >= 1 ? Number(value) : undefined),
};

export const RECOVERY_SETTINGS = {
  speculation: setting(truth, 'false', 'Whether a slow task gets a copy on another executor.'),
  'speculation.quantile': setting(
    fraction,
    '0.9',
    "The share of a stage's tasks that must be done before any is copied.",
  ),
  'speculation.multiplier': setting(
    factor,
    '3',
    'A task is slow once it has run this many times as long as their median.',
  ),
  'decommission.timeout': setting(
    duration(0),
    '25s',
    "How long an executor has after SIGTERM to finish its tasks and hand its blocks on. Keep it under the pod's grace period.",
  ),
};
