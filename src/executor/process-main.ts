// The entry point of a `local-cluster` executor. Its options come over IPC, which keeps the secret out of `ps`.
import { serveExecutor, type ServeOptions } from './server';

process.on('disconnect', () => process.exit(0));
process.once('message', (options: ServeOptions) => {
  void serveExecutor(options).then((address) => process.send?.(address, () => undefined));
});
