#!/usr/bin/env node
// The `chert` command.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import { addHistoryCommand } from './history';
import { addJobCommands } from './kubernetes/commands';
import { exitWith } from './report-error';
import { addShellCommand } from './shell/command';
import { addSubmitCommand } from './submit';

const { version, description } = JSON.parse(readFileSync(join(__dirname, '../../package.json'), 'utf8')) as {
  version: string;
  description: string;
};

const program = new Command('chert')
  .description(description)
  .version(version)
  .enablePositionalOptions()
  .showHelpAfterError('Run it with --help for the commands and flags.');
addSubmitCommand(program);
addShellCommand(program);
addHistoryCommand(program);
addJobCommands(program);
program.parseAsync().catch(exitWith);
