import { fileURLToPath } from 'node:url';
import { UsageError } from '../../support/errors.js';
import { outputOf } from './tools.js';

/** clang takes gcc's flags but ignores its specs, so it would build a program that records no access. */
export function requireGcc(compiler: string): void {
  if (!/clang|LLVM/.test(outputOf(compiler, ['--version']))) return;
  throw new UsageError(
    `trace cc cannot use ${compiler}: it is clang, whose programs would record no accesses. ` +
      'Unset HTM_TRACE_CC and HTM_TRACE_CXX, or set them to gcc and g++.',
  );
}

/** A live run gives a volatile access its own simulated time. gcc tells them apart from version 11 on. */
export function volatileFlags(compiler: string): string[] {
  return parseInt(outputOf(compiler, ['-dumpversion'])) >= 11 ? ['--param=tsan-distinguish-volatile=1'] : [];
}

/** gcc parts a wrapper's words at commas, so paths go by the environment. */
const WRAPPER =
  'case $0 in */cc1|*/cc1plus) exec "$HTM_TRACE_NODE" "$HTM_TRACE_CC1" "$0" "$@";; *) exec "$0" "$@";; esac';

/** What makes gcc pass its assembly through assembly/cc1.ts, which knows x86-64 alone. */
export const HOOK_FLAGS = process.arch === 'x64' ? ['-wrapper', `/bin/sh,-c,${WRAPPER}`] : [];
export const HOOK_ENVIRONMENT = {
  HTM_TRACE_NODE: process.execPath,
  HTM_TRACE_CC1: fileURLToPath(new URL('assembly/cc1.js', import.meta.url)),
};
