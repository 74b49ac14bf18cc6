import type { Observer } from '../../engine/observer.js';
import type { Progress } from '../../support/progress.js';
import { type Attribution, Attributor } from './attribution.js';
import { DriftMeter } from '../measures/drift.js';
import { Names } from '../common/names.js';
import { type Caveats, caveatsOf } from '../notes/caveats.js';
import { type Experiment, type NotedRun, notedRun, programFor } from '../replay/run.js';
import type { Study } from '../replay/study.js';

/** One replay for one observer, with its notes and drift but no other measure. */
export function observe(
  experiment: Experiment,
  seed: number,
  observer: Observer,
  progress?: Progress,
): NotedRun & Caveats {
  const meter = new DriftMeter(programFor(experiment));
  const run = notedRun(experiment, seed, { observers: [observer, meter], progress });
  return { ...run, drift: meter.drift() };
}

export const attributionStudy: Study<null, Attribution & Caveats> = {
  module: import.meta.url,
  name: 'attributionStudy',
  run(experiment, seed, _input, progress) {
    const attributor = new Attributor();
    const run = observe(experiment, seed, attributor, progress);
    return { ...attributor.result(new Names(programFor(experiment)), run), ...caveatsOf([run]) };
  },
};
