import { DEFAULTS } from '../record/defaults.js';
import { startGuest } from '../record/live/guest.js';
import type { WorkloadSettings } from '../record/live/workload-host.js';
import { UsageError } from '../support/errors.js';
import type { OptionValue } from '../support/options.js';
import type { Progress } from '../support/progress.js';
import type { LiveTrace } from '../trace/guest.js';
import type { TraceSource } from './experiment.js';

/** What `record` would take. With `args`, even none, the source is a program built with `trace cc`. */
export interface LiveSettings {
  readonly threads?: number;
  readonly set?: Readonly<Record<string, OptionValue>>;
  readonly args?: readonly string[];
  readonly elideLocks?: boolean;
}

export interface LiveOption {
  /** Run a workload or a program on the simulated machine, in place of a trace. */
  readonly live?: boolean | LiveSettings;
}

const KEYS = ['threads', 'set', 'args', 'elideLocks'];

/** Records a workload or a program, and keeps it at hand. The caller closes its guest. A program prints to `output`. */
export async function openLive(
  source: string,
  settings: LiveSettings,
  progress?: Progress,
  output: 1 | 2 = 1,
): Promise<LiveTrace> {
  const { threads, set, args, elideLocks } = settings;
  if (args !== undefined) {
    if (threads !== undefined || Object.keys(set ?? {}).length > 0)
      throw new UsageError(
        '--threads and --set are for workloads. A program takes its own arguments, after its name.',
      );
    const { openProgram } = await import('../record/native/live/open.js');
    return openProgram([source, ...args], elideLocks ?? false, output, DEFAULTS.stallSeconds);
  }
  if (elideLocks) throw new UsageError('--elide-locks is for programs, as in: trace replay --live -- ./app');
  const host = new URL('../record/live/workload-host.js', import.meta.url).href;
  const workload: WorkloadSettings = { workload: source, threads, set };
  // It loads the workload while this thread records it.
  const guest = startGuest(source, host, workload, DEFAULTS.stallSeconds);
  try {
    const { record } = await import('../record/record.js');
    return { ...(await record(source, { threads, set, progress })), guest };
  } catch (error) {
    await guest.close();
    throw error;
  }
}

/** Calls a function again, with live traces for its sources and without the option. */
export async function whileLive<Options extends LiveOption, Result>(
  sources: TraceSource | readonly TraceSource[],
  options: Options,
  call: (traces: LiveTrace[], options: Options) => Promise<Result>,
): Promise<Result> {
  const settings = typeof options.live === 'object' ? options.live : {};
  const unknown = Object.keys(settings).find((key) => !KEYS.includes(key));
  if (unknown) throw new UsageError(`live has no setting "${unknown}". It takes ${KEYS.join(', ')}.`);
  const traces: LiveTrace[] = [];
  try {
    for (const source of [sources].flat()) {
      if (typeof source !== 'string')
        throw new UsageError("A live run takes a workload's name or a path, and not a trace.");
      traces.push(await openLive(source, settings));
    }
    return await call(traces, { ...options, live: false });
  } finally {
    await Promise.all(traces.map(({ guest }) => guest.close()));
  }
}
