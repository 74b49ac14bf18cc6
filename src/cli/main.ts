#!/usr/bin/env node
import { builtInCommands } from './catalog.js';
import { reportFailure, run } from './run.js';

// A reader that has seen enough, such as `head`, is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  process.exit(error.code === 'EPIPE' ? process.exitCode : reportFailure(error));
});
// Losing the notes is no reason to lose the result.
process.stderr.on('error', () => {});
process.on('uncaughtException', (error) => process.exit(reportFailure(error)));

await run(builtInCommands(), process.argv.slice(2));
