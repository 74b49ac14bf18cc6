#!/usr/bin/env node
import { InputError } from '../support/errors.js';
import { providePublicApi } from '../support/public-api.js';
import { builtInCommands } from './catalog.js';
import { reportFailure, run } from './run.js';
import { guardStandardStreams } from './streams.js';

providePublicApi(new URL('../index.js', import.meta.url).href);

guardStandardStreams(reportFailure);
process.on('uncaughtException', (error) => process.exit(reportFailure(error)));

// Node would end without a word if, say, a user's file awaited a promise that nothing settles.
function stuck(): void {
  process.exitCode = reportFailure(
    new InputError('Stopped unfinished, waiting for a promise that never settles.'),
  );
}

process.once('beforeExit', stuck);
await run(builtInCommands(), process.argv.slice(2));
process.off('beforeExit', stuck);
