// Declares `chert shell`. Its implementation is loaded only when it is run.
import { createRequire } from 'node:module';
import { Command } from 'commander';
import { setSubmitted } from '../../core/settings/settings';
import { addSubmitFlags, JOB_FLAGS, submittedBy, type SubmitFlags } from '../submit-flags';

export function addShellCommand(program: Command): void {
  const command = program.command('shell').description('type TypeScript at a prompt, with a Context ready as sc');
  for (const option of addSubmitFlags(new Command()).options)
    if (!JOB_FLAGS.includes(option.long ?? '')) command.addOption(option);
  command.action((flags: SubmitFlags) => {
    setSubmitted(submittedBy(flags));
    return (createRequire(__filename)('./shell') as typeof import('./shell')).runShell();
  });
}
