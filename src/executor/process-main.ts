// The entry point of a `local-cluster` executor. Its options arrive over IPC, so that `ps` does not show the secret.
import { serveExecutor, type ServeOptions } from './server';

process.on('disconnect', () => process.exit(0));
process.once('message', (options: ServeOptions) => {
  void serveExecutor(options).then((address) => process.send?.(address, () => undefined));
});
