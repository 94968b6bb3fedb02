// `chert history`: serves the event logs in a folder.
import { createRequire } from 'node:module';
import { type Command, InvalidArgumentError } from 'commander';
import { ChertError, messageOf } from '../core/errors';
import { type Conf, resolveSettings } from '../core/settings/settings';
import { integer } from '../core/settings/values';
import { fileSystemOf } from '../io/file-systems';
import { absolutePath, systemOf } from '../io/paths';
import { storesOf } from '../plan/stores';
import { listen, LOOPBACK } from '../monitoring/web/listener';
import { addSetting } from './submit-flags';

const PORT = 18_080;
const PORT_TRIES = 17;

const load = createRequire(__filename);

export function addHistoryCommand(program: Command): void {
  program
    .command('history')
    .description('serve the web UI of past runs, from their event logs')
    .argument('<dir>', 'what chert.eventLog.dir was: a folder, local or in S3 or HDFS')
    .option('--port <port>', `on loopback; by default the first free one from ${PORT}`, parsePort)
    .option('-c, --conf <name=value>', 'a setting for reaching the folder; may be repeated', addSetting)
    .action(serve);
}

function parsePort(text: string): number {
  const kind = integer(0, 65_535);
  const port = kind.parse(text);
  if (port === undefined) throw new InvalidArgumentError(`It must be ${kind.expected}.`);
  return port;
}

async function serve(dir: string, { port, conf = {} }: { port?: number; conf?: Conf }): Promise<void> {
  const { EventLogs } = load('../monitoring/history/log-reader') as typeof import('../monitoring/history/log-reader');
  const { historySite } = load('../monitoring/history/site') as typeof import('../monitoring/history/site');
  const folder = absolutePath(dir);
  const system = fileSystemOf(folder, storesOf(resolveSettings(conf), true));
  // In S3, a folder exists only once a job has written to it.
  if (!(await system.stat(folder))?.isFolder && systemOf(folder) !== 's3')
    throw new ChertError('PATH_NOT_FOUND', `There is no folder ${folder}. Name the one in chert.eventLog.dir.`);
  try {
    const address = { host: LOOPBACK, port: port ?? PORT, tries: port === undefined ? PORT_TRIES : 1 };
    process.stdout.write(`${listen(address, () => historySite(new EventLogs(system, folder))).url}\n`);
  } catch (error) {
    throw new ChertError('BAD_SETTING', `${messageOf(error)} Choose another with --port.`);
  }
  // Run until a signal arrives. The first process of a container has no default signal handlers, so they are set here.
  setInterval(() => undefined, 2 ** 30);
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit());
}
