import { InputError, messageOf, UsageError } from '../dist/support/errors.js';

function isMisuse(error: unknown): boolean {
  return error instanceof UsageError || String(Object(error).code).startsWith('ERR_PARSE_ARGS');
}

/** Runs a script. A failure that its user can mend ends it at once, with a message and no stack. */
export async function runMain(main: () => Promise<void>): Promise<void> {
  try {
    await main();
  } catch (error) {
    if (!isMisuse(error) && !(error instanceof InputError)) throw error;
    console.error(messageOf(error));
    process.exit(isMisuse(error) ? 2 : 1);
  }
}
