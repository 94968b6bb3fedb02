// The settings for seeing what a job does.
import { duration, integer, optional, setting, text, truth } from './values';

export const MONITORING_SETTINGS = {
  'ui.enabled': setting(
    truth,
    'true',
    'Whether the driver serves the web UI. The UI listens only on the loopback address.',
  ),
  'ui.port': setting(
    integer(0, 65_535),
    '4040',
    'The port of the web UI. If it is taken, the driver tries the next ones. 0 means any free port.',
  ),
  'ui.showConsoleProgress': setting(
    truth,
    'true',
    'Whether the driver shows the progress of running stages on standard error.',
  ),
  'ui.progressLineInterval': setting(
    duration(100),
    '30s',
    'How often the driver prints a line of progress when standard error is not a terminal.',
  ),
  'eventLog.dir': optional(
    text,
    'The folder to which the driver writes an event log, so that `chert history` can show the run later. It may be local, or in S3 or HDFS.',
  ),
  'eventLog.enabled': setting(
    truth,
    'true',
    'Set this to `false` to write no event log even though `chert.eventLog.dir` is set.',
  ),
  'metrics.port': optional(
    integer(1, 65_535),
    "An extra port on which the driver serves only `/metrics`, for Prometheus. In a pod it listens on the pod's address, and elsewhere on the loopback address.",
  ),
};
