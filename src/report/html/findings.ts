import {
  culpritOf,
  type Lead,
  overallContenders,
  type Standings,
  standingsOf,
} from '../../analysis/findings.js';
import { NO_DATA } from '../../analysis/names.js';
import {
  type Comparison,
  type Finished,
  isFinished,
  referenceOf,
  type TraceEntries,
} from '../../analysis/report-study.js';
import type { Interval } from '../../analysis/statistics.js';
import { driftNotes } from '../drift.js';
import { withInterval } from '../replay.js';
import { formatNumber, printable } from '../text.js';
import { type Content, html, listed, type Markup } from './markup.js';
import { code, remark } from './parts.js';

export const WHAT_WINS = remark(
  'In brackets: 95% intervals over the seeds. A policy wins only if its interval against every other that finished lies above 1.',
);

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

export function verdict({ leader, leads, clear }: Standings, baseline: string, runs: number): Markup {
  const against = (some: readonly Lead[]): Markup => listed(some.map((lead) => leadInWords(lead, runs)));
  const worthNaming = (some: readonly Lead[]): Lead[] =>
    some.filter((lead, i) => i === 0 || lead.policy === baseline);
  if (clear) return html`${named(leader)} wins: it is ${against(worthNaming(leads))}.`;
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

function aboutTrace(trace: TraceEntries, baseline: number): Content {
  const finished = trace.entries.filter(isFinished);
  const standings = standingsOf(finished.map(({ policy, cycles }) => ({ policy: policy.spec, cycles })));
  const reference = referenceOf(trace, baseline);
  const stuck = trace.entries.map(
    ({ stuck, policy }) =>
      stuck &&
      html`<p class="failed">${named(policy.spec)} does not finish: a ${stuck.kind} with seed ${stuck.seed}.</p>`,
  );
  if (!reference) return stuck;
  const { replay, policy, runs } = reference;
  const lead = standings
    ? verdict(standings, policy.spec, runs)
    : html`${named(policy.spec)} takes ${withInterval(replay.cycles, replay.intervals?.cycles)} cycles, and ${percent(replay.aborts && replay.aborts / (replay.aborts + replay.commits))} of its attempts abort.`;
  const losing = finished.filter((entry) => entry.conflicts.length > 0);
  const chief = losing.filter((entry) => entry === reference || entry.policy.spec === standings?.leader);
  const shown = chief.length > 0 ? chief : [losing[0] ?? reference];
  const drift = driftNotes(finished.map((entry) => [printable(entry.policy.spec), entry.replay.drift]));
  return html`<p class="verdict">${lead}</p>${stuck}${shown.map((entry) => html`<p>${culprit(entry)}</p>`)}${drift.map(remark)}`;
}

export function findingsHtml(comparison: Comparison): Markup {
  const { traces, baseline } = comparison;
  const { policy, runs } = traces[0].entries[baseline];
  const key = runs > 1 && traces[0].entries.length > 1 && WHAT_WINS;
  if (traces.length === 1) return html`<div class="lead">${aboutTrace(traces[0], baseline)}</div>${key}`;
  const contenders = overallContenders(comparison);
  const overall = standingsOf(contenders);
  const partial =
    contenders.length < traces[0].entries.length && ', among the policies that finished them all';
  return html`${overall && html`<div class="lead"><p class="verdict">${verdict(overall, policy.spec, runs)}</p><p>That is the geometric mean of the ${traces.length} traces${partial}.</p></div>`}
<dl class="by-trace">${traces.map((trace) => html`<dt>${printable(trace.label)}</dt><dd>${aboutTrace(trace, baseline)}</dd>`)}</dl>${key}`;
}
