import { DEFAULTS } from '../../record/defaults.js';
import { defineCommand } from '../command.js';
import { formatFlag, liveFlags, policyFlag, runFlags, traceArg } from '../flags.js';
import { print, withProgress } from '../io.js';
import { failIfUnverified, sourcesFrom } from '../sources.js';

/** Shown after the default workload, whose transactions never vary. */
const VARYING = 'intruder';

export default defineCommand({
  summary: "Show how far off a policy's predictions are",
  rank: 48,
  args: { trace: traceArg },
  flags: {
    policy: { ...policyFlag, default: 'conflict-predict' },
    bins: { type: 'integer', help: 'The most bins in a histogram', default: 20, min: 3, max: 10_000 },
    top: { type: 'integer', help: 'Histograms to draw; 0 for all. CSV and JSON have all', default: 5 },
    ...runFlags,
    runs: {
      ...runFlags.runs,
      help: 'How many seeds to run, starting at --seed. Their predictions are pooled',
    },
    ...liveFlags,
    format: formatFlag,
  },
  examples: [
    ['trace predict vacation', 'Predicted minus actual length, for each transaction'],
    ['trace predict vacation --policy priority --format csv', "The bins of another policy's errors"],
  ],
  async run({ trace, format, top, ...flags }, program) {
    const { resolvePolicy } = await import('../../policies/resolve.js');
    const { predict } = await import('../../library/predict.js');
    const { describePredict, isAllExact } = await import('../../report/text/predict.js');
    const { caveatNotes } = await import('../../report/text/caveats.js');
    await resolvePolicy(flags.policy);
    const [[opened], options] = await sourcesFrom(trace, flags, program, format);
    const result = await withProgress('Replaying', (progress) => predict(opened, { ...options, progress }));
    print({ ...describePredict(result, top), notes: caveatNotes(result) }, format);
    failIfUnverified(result);

    const isDefault = trace === undefined && !flags.live && result.trace.name === DEFAULTS.workload;
    if (!isDefault || format !== 'table' || !result.predictors.every(isAllExact)) return;
    const { record } = await import('../../record/record.js');
    const varying = await predict(await record(VARYING), options);
    const { blocks, ...output } = describePredict(varying, Math.min(top, 1));
    const lead = `\nFor comparison, the same predictor on the built-in workload ${VARYING}, whose transactions vary:`;
    print({ ...output, blocks: [lead, ...blocks], notes: caveatNotes(varying) }, format);
  },
});
