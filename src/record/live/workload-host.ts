import { messageOf } from '../../support/errors.js';
import { loadWorkload } from '../load.js';
import { planRecording, type RecordOptions } from '../record.js';
import type { Host } from './guest.js';
import { Abandoned, LiveRunner } from './runner.js';
import { StepWriter } from './steps.js';

export interface WorkloadSettings extends Pick<RecordOptions, 'threads' | 'set'> {
  readonly workload: string;
}

export async function hostOf(settings: WorkloadSettings): Promise<Host> {
  // Each run of a body counts toward the limit on events, which the recording has already met.
  const plan = planRecording(await loadWorkload(settings.workload), {
    ...settings,
    maxEvents: Number.MAX_SAFE_INTEGER,
  });
  return async ({ sites }, exchange) => {
    const steps = new StepWriter(sites);
    const runner = new LiveRunner(plan, steps, exchange);
    try {
      await runner.run();
    } catch (error) {
      if (error instanceof Abandoned) return {};
      return runner.isVerifying
        ? { verified: false, failure: messageOf(error) }
        : { error: `In the live run: ${messageOf(error)}` };
    }
    return { verified: plan.workload.definition.verify && true, notes: steps.warnings };
  };
}
