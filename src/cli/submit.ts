// `chert submit`: runs a job's file.
import { resolve } from 'node:path';
import type { Command } from 'commander';
import { runJobFile } from '../closure/job-file';
import { ChertError } from '../core/errors';
import { parseMaster } from '../core/master';
import { resolveSettings, setSubmitted } from '../core/settings/settings';
import { runJob } from './run-job';
import { addSubmitFlags, submittedBy, type SubmitFlags } from './submit-flags';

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
  setSubmitted(submittedBy(flags));
  // Now, so that a bad setting is reported before any of the job has run.
  const { master } = resolveSettings();
  parseMaster(master);
  if (flags.deployMode === 'cluster') {
    throw new ChertError(
      'BAD_SETTING',
      `--deploy-mode cluster needs a cluster, and the master is ${master}. Leave it out.`,
    );
  }
  await runJob({ file: resolve(file), args, exportName: flags.class, load: () => runJobFile(file) });
}
