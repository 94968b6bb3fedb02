// The options of `new Context`.
import type { Conf } from '../core/settings/settings';

export interface ContextOptions {
  /** The name that the web UI and the logs show. */
  readonly appName?: string;
  /** Where tasks run; `local[*]` by default. `chert submit --master` overrides it. */
  readonly master?: string;
  /** Settings, such as `{ 'chert.task.maxFailures': 2 }`. */
  readonly conf?: Conf;
}
