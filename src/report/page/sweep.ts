import { groupBy } from '../../analysis/common/costs.js';
import { standingsOf } from '../../analysis/overview/findings.js';
import type { Figure, Gallery } from '../figures/figure.js';
import { pairedCycles, sweepBreakdowns, sweepCurves, type SweepPoint } from '../figures/sweep.js';
import type { Table } from '../format/table.js';
import { formatNumber, printable } from '../format/text.js';
import { verdict, WHAT_WINS } from './findings.js';
import { type Content, html, listed } from './markup.js';
import { figureHtml, remark, type Section, tableHtml } from './parts.js';

function aboutPoints(points: readonly SweepPoint[], baseline: string): Content {
  const finished = points.filter(({ failure }) => failure === undefined);
  const cycles = finished.length > 0 ? pairedCycles(finished) : [[]];
  const runs = cycles[0].length;
  const standings =
    runs > 0 &&
    standingsOf(
      finished.map(({ spec, violation }, i) => ({
        policy: spec,
        cycles: cycles[i],
        serializable: !violation,
      })),
    );
  const failed = points.filter(({ failure }) => failure).map(({ spec, failure }) => `${spec} (${failure})`);
  const unsafe = points.filter(({ violation }) => violation).map(({ spec }) => spec);
  const alone =
    finished.length > 1
      ? 'The policies have no seed in common.'
      : finished.map(({ spec }) => `Only ${spec} has a result.`);
  return [
    html`<p class="verdict">${standings ? verdict(standings, baseline, runs) : alone}</p>`,
    failed.length > 0 && html`<p class="failed">No result: ${listed(failed)}.</p>`,
    unsafe.length > 0 && html`<p class="failed">Not serializable: ${listed(unsafe)}.</p>`,
  ];
}

/** `troubles` has a row for each job whose status is not `ok`. */
export async function sweepSections(
  points: readonly SweepPoint[],
  baseline: string,
  troubles: Table['rows'],
  notes: readonly string[],
  gallery: Gallery,
): Promise<Section[]> {
  const draw = async (figures: readonly Figure[]): Promise<Content[]> => {
    const drawn: Content[] = [];
    for (const figure of figures) drawn.push(figureHtml(await gallery.draw(figure)));
    return drawn;
  };
  const oneMachine = points.every(({ machine }) => machine === points[0].machine);
  const cases = [...groupBy(points, ({ trace, machine }) => (oneMachine ? trace : `${trace} on ${machine}`))];
  const compared = points.some(({ spec }) => spec !== baseline);
  const findings = [
    compared &&
      html`<dl class="by-trace">${cases.map(([label, own]) => html`<dt>${printable(label)}</dt><dd>${aboutPoints(own, baseline)}</dd>`)}</dl>`,
    notes.map(remark),
    compared && WHAT_WINS,
  ];
  const curves = await draw(sweepCurves(points, baseline));
  const columns = ['trace', 'policy', 'machine', 'seed', 'status', 'message'].map((key) => ({ key }));
  const sections: (Section | false)[] = [
    (compared || notes.length > 0) && { id: 'findings', title: 'Findings', body: findings },
    curves.length > 0 && { id: 'curves', title: 'Curves', body: curves },
    { id: 'time', title: 'Time', body: await draw(sweepBreakdowns(points, baseline)) },
    troubles.length > 0 && {
      id: 'failures',
      title: `Failed jobs (${formatNumber(troubles.length)})`,
      body: tableHtml({ columns, rows: troubles }),
    },
  ];
  return sections.filter((section) => section !== false);
}
