// What a command runs on: traces or, with --live, workloads or a program.
import type { LiveFigures } from '../analysis/notes/live-figures.js';
import { DEFAULTS } from '../record/defaults.js';
import { UsageError } from '../support/errors.js';
import type { Trace } from '../trace/events.js';
import type { Values } from './command.js';
import type { liveFlags } from './flags.js';
import { traceFrom, withProgress } from './io.js';

export const VIOLATION = 3;

type LiveValues = Values<typeof liveFlags>;

/** Opens the sources, and returns them with the flags that are left. `program` is the words after `--`. */
export async function sourcesFrom<Given extends LiveValues>(
  given: string | undefined | readonly string[],
  { live, threads, set, 'elide-locks': elideLocks, ...options }: Given,
  program: readonly string[] | undefined,
  format: string,
): Promise<[Trace[], Omit<Given, keyof LiveValues>]> {
  const references = [given ?? []].flat();
  const traces: Trace[] = [];
  if (!live) {
    const stray = threads !== undefined ? 'threads' : set.length > 0 ? 'set' : elideLocks && 'elide-locks';
    if (stray) throw new UsageError(`--${stray} needs --live. A trace was given it when it was recorded.`);
    for (const reference of references.length > 0 ? references : [undefined])
      traces.push(await traceFrom(reference));
    return [traces, options];
  }
  if (program && (program.length === 0 || references.length > 0))
    throw new UsageError('--live takes either a workload, or -- and then a program.');
  const { openLive } = await import('../library/live.js');
  const { parseSettings } = await import('../support/options.js');
  const settings = { threads, set: parseSettings('--set', set), args: program?.slice(1), elideLocks };
  for (const source of program?.slice(0, 1) ?? (references.length > 0 ? references : [DEFAULTS.workload]))
    traces.push(
      await withProgress('Recording', (progress) =>
        openLive(source, settings, progress, format === 'table' ? 1 : 2),
      ),
    );
  return [traces, options];
}

export function failIfUnverified(...results: readonly LiveFigures[]): void {
  if (results.some(({ live }) => live?.verified === false)) process.exitCode = VIOLATION;
}
