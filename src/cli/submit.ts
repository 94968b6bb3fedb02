// `chert submit`: runs a job's file.
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import type { Command } from 'commander';
import { runJobFile } from '../closure/job-file';
import { ChertError } from '../core/errors';
import { parseMaster } from '../core/master';
import { resolveSettings, setSubmitted } from '../core/settings/settings';
import { runJob } from './run-job';
import { addSubmitFlags, submittedBy, type SubmitFlags, TIMED_OUT } from './submit-flags';

export function addSubmitCommand(program: Command): void {
  const command = program
    .command('submit')
    .description("run a job; its output and exit code are the command's")
    .argument('<job>', 'a TypeScript or JavaScript file')
    .argument('[args...]', 'for the job, at process.argv.slice(2)')
    .passThroughOptions();
  addSubmitFlags(command).action(submit);
}

async function submit(file: string, args: string[], flags: SubmitFlags): Promise<void> {
  const submitted = submittedBy(flags);
  setSubmitted(submitted);
  // Resolve the settings now, so that a bad one is reported before any of the job has run.
  const settings = resolveSettings();
  const master = parseMaster(settings.master);
  if (master.kind === 'k8s' && flags.deployMode !== 'client') {
    const cluster = createRequire(__filename)('./kubernetes/submit') as typeof import('./kubernetes/submit');
    return cluster.submitToCluster({ file, args, flags, submitted, settings, server: master.server });
  }

  refuseClusterFlags(flags, master.kind === 'k8s' ? 'the deploy mode is client' : `the master is ${settings.master}`);
  if (flags.timeout !== undefined) setTimeout(timeOut, flags.timeout).unref();
  await runJob({ file: resolve(file), args, exportName: flags.class, load: () => runJobFile(file) });
}

function refuseClusterFlags({ deployMode, supervise, wait, dryRun }: SubmitFlags, instead: string): void {
  const given = {
    '--deploy-mode cluster': deployMode === 'cluster',
    '--supervise': supervise,
    '--no-wait': !wait,
    '--dry-run': dryRun,
  };
  const [flag] = Object.entries(given).find(([, isGiven]) => isGiven) ?? [];
  if (flag)
    throw new ChertError('BAD_SETTING', `${flag} needs a cluster to run the driver, and ${instead}. Leave it out.`);
}

function timeOut(): void {
  process.stderr.write(`chert: ${TIMED_OUT.message}\n`, () => process.exit(TIMED_OUT.code));
}
