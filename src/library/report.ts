import { existsSync } from 'node:fs';
import { join, relative } from 'node:path';
import { type Comparison, entryOf, reportStudy } from '../analysis/overview/report-study.js';
import { resolveMachine } from '../machine/settings.js';
import { type ResolvedPolicy, resolvePolicy } from '../policies/resolve.js';
import { seedsInWords } from '../report/text/diff.js';
import { Gallery, slugOf } from '../report/figures/figure.js';
import { traceNotes } from '../report/page/findings.js';
import { pageOf } from '../report/page/page.js';
import { repeatSection } from '../report/page/repeat.js';
import { comparisonSections } from '../report/page/sections.js';
import { sizeOf } from '../report/text/trace-info.js';
import { listInWords } from '../support/words.js';
import { UsageError } from '../support/errors.js';
import { packageVersion } from '../support/version.js';
import { runSeeds } from '../parallel/seeds.js';
import type { Trace } from '../trace/events.js';
import { MANIFEST_FILE, readManifest } from '../trace/manifest.js';
import { PAIRED_RUNS } from './diff.js';
import { type RunSettings, seedsOf, traceOf, type TraceSource } from './experiment.js';
import { partOf } from './leveller.js';
import { prepareFiles, type ReportFiles, type ReportResult, writeFiles } from './report-files.js';
import { levelledPairs } from './report-levels.js';

const NAMES_IN_A_TITLE = 3;

export interface ReportOptions extends RunSettings, ReportFiles {
  readonly policy: string | readonly string[];
  /** The first policy unless given. It is replayed too if it is not among them. */
  readonly baseline?: string;
  /** True unless given. */
  readonly timeline?: boolean;
}

export async function policiesOf(
  options: ReportOptions,
): Promise<{ policies: ResolvedPolicy[]; typed: string[]; baseline: number }> {
  const policies: ResolvedPolicy[] = [];
  const typed = [options.policy ?? []].flat();
  const placeOf = ({ spec }: ResolvedPolicy): number => policies.findIndex((policy) => policy.spec === spec);
  for (const spec of typed) {
    const policy = await resolvePolicy(spec);
    if (placeOf(policy) >= 0) throw new UsageError(`The policy ${policy.spec} is given twice.`);
    policies.push(policy);
  }
  if (policies.length === 0)
    throw new UsageError('report needs --policy, once for each policy to show, or --sweep.');
  if (options.baseline === undefined) return { policies, typed, baseline: 0 };
  const baseline = await resolvePolicy(options.baseline);
  if (placeOf(baseline) >= 0) return { policies, typed, baseline: placeOf(baseline) };
  return { policies: [baseline, ...policies], typed: [options.baseline, ...typed], baseline: 0 };
}

function placeOf({ path, name }: Trace): string {
  if (path === undefined) return name;
  const near = relative('', path) || '.';
  return near.startsWith('..') ? path : near.replace(/^-/, './-');
}

/** Traces of one name go by their paths. */
function labelsOf(traces: readonly Trace[]): string[] {
  const labels = traces.map((trace) =>
    traces.filter(({ name }) => name === trace.name).length > 1 ? placeOf(trace) : trace.name,
  );
  const twice = labels.find((label, i) => labels.indexOf(label) < i);
  if (twice !== undefined) throw new UsageError(`The trace ${twice} is given twice.`);
  return labels;
}

function originOf({ path }: Trace): object | undefined {
  return path !== undefined && existsSync(join(path, MANIFEST_FILE)) ? readManifest(path).origin : undefined;
}

function titleOf(names: readonly string[], plural: string): string {
  if (names.length > NAMES_IN_A_TITLE || names.join().length > 60)
    return names.length > 1 ? `${names.length} ${plural}` : names[0];
  return listInWords(names);
}

/** Replays every trace under every policy, and writes the page of `trace report`. */
export async function report(
  sources: TraceSource | readonly TraceSource[],
  options: ReportOptions,
): Promise<ReportResult> {
  const { timeline = true } = options;
  const seeds = seedsOf(options, PAIRED_RUNS);
  const { policies, typed, baseline } = await policiesOf(options);
  const machine = await resolveMachine(options.machine);
  const traces: Trace[] = [];
  for (const source of [sources].flat()) traces.push(await traceOf(source));
  if (traces.length === 0) throw new UsageError('report needs a trace.');
  const labels = labelsOf(traces);
  const specs = policies.map(({ spec }) => spec);
  const path = prepareFiles(options, slugOf(...labels, ...specs));

  const input = { timelineSeed: timeline ? seeds.seed : null };
  const experiments = traces.map((trace) => policies.map((policy) => ({ trace, policy, machine })));
  const batches = experiments.flat().map((experiment) => ({ experiment, input }));
  const share = policies.length > 1 ? 1 / 2 : 1;
  const outcomes = await runSeeds(reportStudy, batches, partOf(seeds, 0, share));
  const entries = batches.map(({ experiment }, i) => entryOf(experiment, seeds.seed, outcomes[i]));
  const replayed = {
    traces: labels.map((label, i) => ({
      label,
      entries: entries.slice(i * specs.length, (i + 1) * specs.length),
    })),
    baseline,
  };
  const levelled = await levelledPairs(replayed, experiments, typed, partOf(seeds, share, 1));
  const comparison: Comparison = { ...replayed, levelled };

  const words = [
    ...['report', ...traces.map(placeOf), ...typed.flatMap((spec) => ['--policy', spec])],
    ...(baseline > 0 ? ['--baseline', specs[baseline]] : []),
    ...['--machine', options.machine ?? machine.name, '--seed', `${seeds.seed}`, '--runs', `${seeds.runs}`],
    ...(timeline ? [] : ['--no-timeline']),
  ];
  const gallery = new Gallery();
  const sections = [
    ...(await comparisonSections(comparison, gallery)),
    repeatSection({ words, version: packageVersion(), origins: traces.map(originOf) }, comparison),
  ];
  const about = [
    ...(traces.length === 1 ? [sizeOf(traces[0].counts)] : []),
    `machine ${machine.name}`,
    seedsInWords(seeds),
  ];
  const page = pageOf(
    `${titleOf(labels, 'traces')} under ${titleOf(specs, 'policies')}`,
    about.join(' · '),
    sections,
  );
  const failures = comparison.traces.flatMap(({ label, entries }) =>
    entries.flatMap(({ stuck, policy }) =>
      stuck
        ? `${policy.spec} on ${label}: a ${stuck.kind} with seed ${stuck.seed}. The report marks it.`
        : [],
    ),
  );
  const notes = comparison.traces.flatMap((trace) =>
    traceNotes(trace).map((note) => (traces.length > 1 ? `${trace.label}: ${note}` : note)),
  );
  return { path, figures: writeFiles(path, page, gallery, options.figures), failures, notes };
}
