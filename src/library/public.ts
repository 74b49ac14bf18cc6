// The functions as programs get them. A misspelt option would otherwise give a plausible result for its default.
import { record as recordUnchecked } from '../record/record.js';
import { UsageError } from '../support/errors.js';
import { suggest } from '../support/suggest.js';
import { openTrace as openTraceUnchecked } from '../trace/open.js';
import { abortLog as abortLogUnchecked } from './abort-log.js';
import { advise as adviseUnchecked } from './advise.js';
import { diff as diffUnchecked } from './diff.js';
import { predict as predictUnchecked } from './predict.js';
import { compound as compoundUnchecked, rank as rankUnchecked } from './rank.js';
import { replay as replayUnchecked } from './replay.js';
import { report as reportUnchecked } from './report.js';
import { sweep as sweepUnchecked } from './sweep.js';

const REQUIRED = true;
const OPTIONAL = false;

/** `keys` must name every option of the argument at `place`, or this does not compile. */
function checked<Args extends unknown[], Place extends number, Result>(
  call: (...args: Args) => Promise<Result>,
  place: Place,
  keys: Record<keyof NonNullable<Args[Place]>, boolean>,
): (...args: Args) => Promise<Result> {
  const known = Object.keys(keys);
  return async (...args) => {
    const options = args[place] === undefined ? {} : args[place];
    if (typeof options !== 'object' || options === null) {
      throw new UsageError(`The options of ${call.name}() must be an object.`);
    }
    const given = Object.entries(options);
    for (const [key] of given) {
      if (!known.includes(key))
        throw new UsageError(`${call.name}() has no option "${key}". ${suggest(key, known)}`);
    }
    for (const [key, required] of Object.entries(keys)) {
      const isGiven = given.some(([name, value]) => name === key && value !== undefined);
      if (required && !isGiven) throw new UsageError(`${call.name}() needs the option "${key}".`);
    }
    return call(...args);
  };
}

function optional<const Key extends string>(...keys: Key[]): Record<Key, boolean> {
  return Object.fromEntries(keys.map((key) => [key, OPTIONAL])) as Record<Key, boolean>;
}

const SEEDS = { policy: REQUIRED, ...optional('machine', 'seed', 'runs', 'progress') };
const RUN = { ...SEEDS, jobs: OPTIONAL };
const LIVE = { ...RUN, live: OPTIONAL };

/** Runs a workload, built in or in a file, and returns its trace. */
export const record = checked(
  recordUnchecked,
  1,
  optional('threads', 'seed', 'set', 'out', 'force', 'spinLimit', 'maxEvents', 'progress'),
);
/** Opens a trace's folder, a name in `traces/`, or one or more files that can be imported. */
export const openTrace = checked(
  openTraceUnchecked,
  1,
  optional('progress', 'note', 'columns', 'encoding', 'addresses', 'keepThreadIds', 'salvage'),
);
/** Replays a trace under a policy. */
export const replay = checked(replayUnchecked, 1, { ...LIVE, check: OPTIONAL });
/** Ranks what a policy loses cycles to. */
export const rank = checked(rankUnchecked, 1, { ...LIVE, ...optional('by', 'sort', 'top', 'fold') });
/** Counts the aborts and stalls that compound operations cause. */
export const compound = checked(compoundUnchecked, 1, { ...LIVE, ...optional('policy', 'top') });
/** Logs every abort. */
export const abortLog = checked(abortLogUnchecked, 1, { ...SEEDS, ...optional('out', 'force', 'onAbort') });
/** Compares two policies, two machines or two traces over paired seeds. */
export const diff = checked(diffUnchecked, 1, LIVE);
/** Measures what taking away each of the worst conflicts would gain. */
export const advise = checked(adviseUnchecked, 1, { ...RUN, top: OPTIONAL });
/** Scores a policy's predictors. */
export const predict = checked(predictUnchecked, 1, { ...LIVE, ...optional('policy', 'bins') });
/** Writes an HTML report. */
export const report = checked(reportUnchecked, 1, {
  ...RUN,
  ...optional('baseline', 'timeline', 'out', 'figures'),
});
/** Runs traces × policies × option values × machines × seeds. */
export const sweep = checked(sweepUnchecked, 0, {
  ...optional(
    'traces',
    'workloads',
    'threads',
    'set',
    'policies',
    'options',
    'machines',
    'seed',
    'runs',
    'check',
  ),
  ...optional('file', 'out', 'executor', 'jobs', 'progress', 'note'),
  ...optional('partition', 'time', 'memory', 'sbatch', 'jobsPerTask'),
});
