// The settings for seeing what a job does.
import { duration, integer, optional, setting, text, truth } from './values';

export const MONITORING_SETTINGS = {
  'ui.enabled': setting(truth, 'true', 'Whether the driver serves the web UI, on loopback.'),
  'ui.port': setting(integer(0, 65_535), '4040', 'The first port to try for the web UI; 0 for any free one.'),
  'ui.showConsoleProgress': setting(truth, 'true', 'Whether progress is shown on standard error.'),
  'ui.progressLineInterval': setting(
    duration(100),
    '30s',
    'The time between lines of progress where there is no terminal.',
  ),
  'eventLog.dir': optional(
    text,
    'A folder, local or in S3 or HDFS, in which to keep an event log for `chert history`.',
  ),
  'eventLog.enabled': setting(truth, 'true', 'Whether to write the event log where `eventLog.dir` is set.'),
  'metrics.port': optional(
    integer(1, 65_535),
    "A port that serves only `/metrics`: on the pod's address in a pod, and otherwise on loopback.",
  ),
};
