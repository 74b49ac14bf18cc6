import {
  contenderOf,
  culpritOf,
  type Lead,
  overallContenders,
  type Standings,
  standingsOf,
} from '../../analysis/overview/findings.js';
import { NO_DATA } from '../../analysis/common/names.js';
import {
  type Comparison,
  type Finished,
  isFinished,
  type LevelledPair,
  referenceOf,
  type TraceEntries,
} from '../../analysis/overview/report-study.js';
import type { Interval } from '../../analysis/common/statistics.js';
import { driftNotes } from '../text/drift.js';
import { levelledInWords } from '../text/levelled.js';
import { withInterval } from '../text/replay.js';
import { formatNumber, printable } from '../format/text.js';
import { namedNotes } from '../../support/words.js';
import { type Content, html, listed, type Markup } from './markup.js';
import { code, remark } from './parts.js';

export const WHAT_WINS = remark(
  'In brackets: 95% intervals over the seeds. A policy wins only if its interval against every other that finished lies above 1.',
);

const NOTABLE_WAIT = 0.01;

const percent = (share: number): string => formatNumber(share, 'share');
const named = (policy: string): Markup => html`<b>${printable(policy)}</b>`;

/** With digits enough that rounding does not carry a bound to 1. */
export function ratioInWords({ mean, low, high }: Interval): [ratio: string, interval: string] {
  let digits = 2;
  while (digits < 6 && [mean, low, high].some((x) => x !== 1 && Number(x.toFixed(digits)) === 1)) digits++;
  return [`${mean.toFixed(digits)}×`, `${low.toFixed(digits)} to ${high.toFixed(digits)}`];
}

function leadInWords({ policy, speedup }: Lead, runs: number): Markup {
  const [ratio, interval] = ratioInWords(speedup);
  return html`${ratio} as fast as ${printable(policy)}${runs > 1 && html` <span class="quiet">(${interval})</span>`}`;
}

/** `byDefaults`: most of some lead goes when the policies' common options are made equal. */
export function verdict(standings: Standings, baseline: string, runs: number, byDefaults = false): Markup {
  const { leader, leads, clear, serializable } = standings;
  const against = (some: readonly Lead[]): Markup => listed(some.map((lead) => leadInWords(lead, runs)));
  const worthNaming = (some: readonly Lead[]): Lead[] =>
    some.filter((lead, i) => i === 0 || lead.policy === baseline);
  if (!serializable)
    return html`No valid winner: ${named(leader)} is ${against(worthNaming(leads))}, but its history is not serializable.`;
  if (clear)
    return html`${named(leader)} wins${byDefaults && ' with each policy at its own defaults'}: it is ${against(worthNaming(leads))}.`;
  const tied = leads.filter((lead) => !lead.significant);
  if (runs === 1)
    return html`One seed cannot show a winner. In this run ${named(leader)} is ${against(worthNaming(leads))}.`;
  const beaten = leads.filter((lead) => lead.significant);
  return html`No clear winner: ${runs} seeds cannot tell ${named(leader)} from ${listed(tied.map(({ policy }) => named(policy)))}. ${printable(leader)} is ${against([tied[0], ...worthNaming(beaten)])}.`;
}

function culprit(entry: Finished): Markup {
  const policy = printable(entry.policy.spec);
  const found = culpritOf(entry);
  if (!found) return html`Under ${policy}, no cycles go to aborted attempts or stalls.`;
  const what = found.data === NO_DATA ? 'aborts that involve no data cost' : html`${code(found.data)} costs`;
  const { symbol, victimSite } = found.worst;
  const where = [
    symbol && symbol !== found.data && html` on ${code(symbol)}`,
    victimSite && html` at ${code(victimSite)}`,
  ];
  return html`Under ${policy}, ${what} most: ${percent(found.shareOfLosses)} of the cycles in aborted attempts and stalls, or ${percent(found.shareOfCycles)} of all cycles.${where.some(Boolean) && html` The worst conflict is${where}.`}`;
}

/** The longest wait, if it is worth a reader's while. */
function longestWait({ waits: [worst], policy, replay, trace }: Finished): Content {
  const share = worst && worst.cycles / (trace.threads * replay.cycles);
  if (!(share >= NOTABLE_WAIT)) return false;
  const what = worst.kind === 'lock' ? 'the lock' : 'a signal on';
  return html`<p>Under ${printable(policy.spec)}, threads wait longest for ${what} ${code(worst.key)}${worst.site !== null && html` at ${code(worst.site)}`}: ${percent(share)} of all cycles.</p>`;
}

/** The verdict, and then what the defaults have to do with each lead that it names. */
function verdictHtml(
  standings: Standings,
  baseline: string,
  runs: number,
  pairs: readonly LevelledPair[],
): Markup {
  const { leader, leads, serializable } = standings;
  const shown = pairs.filter(
    ({ a, b }) => serializable && b === leader && (a === leads[0].policy || a === baseline),
  );
  const byDefaults = shown.some(
    ({ levelled }) => levelled.effect === 'most' || levelled.effect === 'reverse',
  );
  const levelled = shown.map(
    ({ a, b, levelled }) =>
      html`<p class="levelled">${printable(levelledInWords(levelled, [a, b], runs))}</p>`,
  );
  return html`<p class="verdict">${verdict(standings, baseline, runs, byDefaults)}</p>${levelled}`;
}

/** The notes and the drift of one trace's replays. */
export function traceNotes({ entries }: TraceEntries): string[] {
  const finished = entries.filter(isFinished);
  return [
    ...namedNotes(finished.map(({ policy, replay }) => [policy.spec, replay.notes])),
    ...driftNotes(finished.map(({ policy, replay }) => [policy.spec, replay.drift])),
  ].map(printable);
}

function aboutTrace(trace: TraceEntries, { baseline, levelled }: Comparison): Content {
  const finished = trace.entries.filter(isFinished);
  const standings = standingsOf(finished.map(contenderOf));
  const reference = referenceOf(trace, baseline);
  const stuck = trace.entries.map(
    ({ stuck, policy }) =>
      stuck &&
      html`<p class="failed">${named(policy.spec)} does not finish: a ${stuck.kind} with seed ${stuck.seed}.</p>`,
  );
  if (!reference) return stuck;
  const { replay, policy, runs } = reference;
  const lead = standings
    ? verdictHtml(
        standings,
        policy.spec,
        runs,
        levelled.filter((pair) => pair.trace === trace.label),
      )
    : html`<p class="verdict">${named(policy.spec)} takes ${withInterval(replay.cycles, replay.intervals?.cycles)} cycles, and ${percent(replay.aborts && replay.aborts / (replay.aborts + replay.commits))} of its attempts abort${replay.check?.serializable === false && ', but its history is not serializable'}.</p>`;
  const losing = finished.filter((entry) => entry.conflicts.length > 0);
  const isChief = (entry: Finished): boolean =>
    entry === reference || entry.policy.spec === standings?.leader;
  const chief = losing.filter(isChief);
  const shown = chief.length > 0 ? chief : [losing[0] ?? reference];
  return html`${lead}${stuck}${shown.map((entry) => html`<p>${culprit(entry)}</p>`)}${finished.filter(isChief).map(longestWait)}${traceNotes(trace).map(remark)}`;
}

export function findingsHtml(comparison: Comparison): Markup {
  const { traces, baseline } = comparison;
  const { policy, runs } = traces[0].entries[baseline];
  const key = runs > 1 && traces[0].entries.length > 1 && WHAT_WINS;
  if (traces.length === 1) return html`<div class="lead">${aboutTrace(traces[0], comparison)}</div>${key}`;
  const contenders = overallContenders(comparison);
  const overall = standingsOf(contenders);
  const overallPairs = comparison.levelled.filter(({ trace }) => trace === null);
  const partial =
    contenders.length < traces[0].entries.length && ', among the policies that finished them all';
  return html`${overall && html`<div class="lead">${verdictHtml(overall, policy.spec, runs, overallPairs)}<p>That is the geometric mean of the ${traces.length} traces${partial}.</p></div>`}
<dl class="by-trace">${traces.map((trace) => html`<dt>${printable(trace.label)}</dt><dd>${aboutTrace(trace, comparison)}</dd>`)}</dl>${key}`;
}
