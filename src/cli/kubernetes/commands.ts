// Declares `chert list`, `status`, `logs`, `ui` and `kill`. Their implementation is loaded only when one is run.
import { createRequire } from 'node:module';
import type { Command } from 'commander';
import { ChertError } from '../../core/errors';
import { parseMaster } from '../../core/master';
import type { Destination } from '../../kubernetes/jobs';

interface Flags {
  readonly master: string;
  readonly namespace?: string;
  readonly follow?: boolean;
}

const manage = (): typeof import('./manage-jobs') =>
  createRequire(__filename)('./manage-jobs') as typeof import('./manage-jobs');

export function addJobCommands(program: Command): void {
  const add = (usage: string, description: string): Command =>
    program
      .command(usage)
      .description(description)
      .option('-n, --namespace <name>', "by default, the kubeconfig's")
      .option('--master <master>', 'k8s, or k8s://URL for a cluster other than the current one', 'k8s');

  add('list', 'list the jobs on Kubernetes').action((flags: Flags) => manage().list(destinationOf(flags)));
  add('status <name>', 'show the state of a job on Kubernetes').action((name: string, flags: Flags) =>
    manage().status(destinationOf(flags), name),
  );
  add('logs <name>', "print the log of a job's driver on Kubernetes")
    .option('-f, --follow', "go on until the job ends, and exit with the job's code")
    .action((name: string, flags: Flags) => manage().logs(destinationOf(flags), name, flags.follow ?? false));
  add('ui <name>', 'serve the web UI of a job on Kubernetes on this machine').action((name: string, flags: Flags) =>
    manage().ui(destinationOf(flags), name),
  );
  add('kill <name>', 'stop a job on Kubernetes, and delete it').action((name: string, flags: Flags) =>
    manage().kill(destinationOf(flags), name),
  );
}

function destinationOf({ master: text, namespace }: Flags): Destination {
  const master = parseMaster(text);
  if (master.kind === 'k8s') return { server: master.server, namespace };
  throw new ChertError(
    'BAD_SETTING',
    `Only jobs on Kubernetes can be managed, and the master is ${text}. Leave --master out.`,
  );
}
