/** A failure that the user can mend. Its message names the file, the place and the cause. */
export class InputError extends Error {
  override name = 'InputError';
}

/** A command, option or argument that makes no sense. */
export class UsageError extends Error {
  override name = 'UsageError';
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
