// The process of one source for live-runs.ts. It answers once when it is ready, and then once for each job.
import type { LiveFigures } from '../../dist/analysis/notes/live-figures.js';
import { liveRun } from '../../dist/analysis/replay/live-run.js';
import type { Study } from '../../dist/analysis/replay/study.js';
// Workloads import it, and find it only once it has been loaded.
import '../../dist/index.js';
import { openLive } from '../../dist/library/live.js';
import { failureOf, type Job, type Outcome } from '../../dist/parallel/worker.js';
import { resolvePolicy } from '../../dist/policies/resolve.js';
import type { LiveTrace } from '../../dist/trace/guest.js';
import type { Source } from './sources.js';

const answer = (outcome: Outcome): void => void process.send?.(outcome);

function open({ name, file, threads, set, program }: Source): Promise<LiveTrace> {
  if (!program) return openLive(file ?? name, { threads, set });
  const [path, ...args] = program.command.split(' ');
  return openLive(path, { args, elideLocks: program.elideLocks });
}

async function work(trace: LiveTrace, { policy, machine, seed, study, input }: Job): Promise<Outcome> {
  const { run } = ((await import(study.module)) as Record<string, Study<unknown, unknown>>)[study.name];
  const experiment = { trace, policy: await resolvePolicy(policy.spec), machine };
  const result = liveRun(experiment, trace.guest, seed, (live) => run(live, seed, input));
  const failed = (result as LiveFigures).live?.verified === false;
  return failed ? { failure: 'error', message: 'fails its own check' } : { result };
}

process.on('disconnect', () => process.exit());
try {
  const trace = await open(JSON.parse(process.argv[2]));
  process.on('message', (job: Job) => void work(trace, job).catch(failureOf).then(answer));
  answer({ result: null });
} catch (error) {
  answer(failureOf(error));
}
