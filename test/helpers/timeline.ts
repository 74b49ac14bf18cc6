import { Names } from '../../src/analysis/common/names.js';
import { programFor, runOnce } from '../../src/analysis/replay/run.js';
import { TimelineRecorder } from '../../src/analysis/timeline/timeline.js';
import { streamReplay } from '../../src/library/timeline.js';
import { TraceEvents } from '../../src/report/files/trace-events.js';
import { PLAIN_MACHINE, policyOf, schedule } from './schedule.js';

export const experimentFor = (policy: string, threads: string[], machine = PLAIN_MACHINE) => ({
  trace: schedule(...threads),
  policy: policyOf(policy),
  machine,
});

type Experiment = ReturnType<typeof experimentFor>;

export function recorded(experiment: Experiment, limit?: number) {
  const recorder = new TimelineRecorder(limit);
  const run = runOnce(experiment, 1, { observers: [recorder] });
  return { run, timeline: recorder.result(new Names(programFor(experiment))) };
}

export function traceEventsOf(...experiments: Experiment[]) {
  let text = '';
  const events = new TraceEvents((part) => (text += part));
  for (const experiment of experiments) streamReplay(events, experiment, 1);
  events.end({});
  return JSON.parse(text).traceEvents;
}
