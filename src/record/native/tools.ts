import { spawnSync } from 'node:child_process';
import { InputError } from '../../support/errors.js';

export function cannotRun(command: string, error: NodeJS.ErrnoException, advice: string): InputError {
  const causes: Record<string, string> = { ENOENT: 'it was not found', EACCES: 'it is not executable' };
  return new InputError(`Cannot run ${command}: ${causes[error.code ?? ''] ?? error.message}. ${advice}`);
}

export const NEEDS_TOOLS = 'Recording C and C++ needs gcc, g++ and binutils.';

/** The output of a tool that must succeed. */
export function outputOf(tool: string, args: readonly string[], input?: string): string {
  const { error, status, stdout, stderr } = spawnSync(tool, args, {
    input,
    encoding: 'utf8',
    maxBuffer: 2 ** 29,
  });
  if (error) throw cannotRun(tool, error, NEEDS_TOOLS);
  if (status !== 0) throw new InputError(`${tool} failed: ${stderr.trim()}`);
  return stdout;
}
