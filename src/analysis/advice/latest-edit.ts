import type { Trace } from '../../trace/events.js';
import type { Experiment } from '../replay/run.js';

const latest = new WeakMap<Trace, { readonly key: string; readonly trace: Trace }>();

/** Seeds come edit by edit, so keeping the latest compiles each once and holds one in memory. */
export function withEdit(experiment: Experiment, edit: unknown, make: () => Trace): Experiment {
  const key = JSON.stringify([edit, experiment.machine.lineSize]);
  let edited = latest.get(experiment.trace);
  if (edited?.key !== key) latest.set(experiment.trace, (edited = { key, trace: make() }));
  return { ...experiment, trace: edited.trace };
}
