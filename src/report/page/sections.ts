import type { PredictorResult } from '../../analysis/prediction/predictions.js';
import {
  type Comparison,
  type Entry,
  type Finished,
  isFinished,
  referenceOf,
  type TraceEntries,
} from '../../analysis/overview/report-study.js';
import { pairedRatio } from '../../analysis/common/statistics.js';
import { describeCompound } from '../text/compound.js';
import { comparisonFigure } from '../figures/breakdown.js';
import type { Figure, Gallery } from '../figures/figure.js';
import { heatmapFigure } from '../figures/heatmap.js';
import { errorFigure, retryFigure } from '../figures/histograms.js';
import { ratioWithInterval, settingsInWords } from '../text/levelled.js';
import { describePredict } from '../text/predict.js';
import { BUCKET_TITLES, withInterval } from '../text/replay.js';
import { COMPOUND, FALSE_SHARING, FUTILE } from '../text/terms.js';
import { waitTable } from '../text/waits.js';
import type { Table } from '../format/table.js';
import { findingsHtml, ratioInWords } from './findings.js';
import { type Content, html, Markup } from './markup.js';
import { chooser, figureHtml, panel, remark, type Section, tableHtml } from './parts.js';
import { RANKINGS, rankingsHtml } from './rankings.js';
import { timelineSection } from './timeline/section.js';

/** In order, so that the figures get the same names every time. */
async function inTurn<T>(
  items: readonly T[],
  make: (item: T, index: number) => Promise<Content>,
): Promise<Content> {
  const made: Content[] = [];
  for (const [index, item] of items.entries()) made.push(await make(item, index));
  return made;
}

function summaryTable({ traces, baseline }: Comparison): Table {
  const { policy: base, runs } = traces[0].entries[baseline];
  const rows = traces.flatMap(({ label, entries }) =>
    entries.map((entry, i): Table['rows'][number] => {
      const flaw = !entry.stuck && entry.replay.check?.serializable === false ? ' (not serializable)' : '';
      const names = { trace: i === 0 ? label : '', policy: entry.policy.spec + flaw };
      if (entry.stuck) return { ...names, cycles: entry.stuck.kind };
      const { cycles, aborts, commits, fallbacks, intervals, drift } = entry.replay;
      const against = entries[baseline];
      const [speedup, interval] = against.stuck
        ? []
        : ratioInWords(pairedRatio(against.cycles, entry.cycles));
      return {
        ...{
          ...names,
          speedup: speedup ?? null,
          interval: i === baseline ? 'baseline' : (interval ?? null),
          fallbacks,
        },
        cycles: withInterval(cycles, intervals?.cycles),
        aborts: withInterval(aborts, intervals?.aborts),
        rate: aborts && aborts / (aborts + commits),
        drift: drift?.disorder ?? null,
      };
    }),
  );
  const compared = traces[0].entries.length > 1;
  return {
    columns: [
      ...(traces.length > 1 ? [{ key: 'trace' }] : []),
      { key: 'policy' },
      { key: 'cycles', kind: 'count' },
      ...(compared
        ? [{ key: 'speedup', title: `speed-up over ${base.spec}`, kind: 'decimal' } as const]
        : []),
      ...(compared && runs > 1 ? [{ key: 'interval', title: '95% interval', kind: 'decimal' } as const] : []),
      { key: 'aborts', kind: 'count' },
      { key: 'rate', title: 'abort rate', kind: 'share' },
      { key: 'fallbacks', title: 'commits under a lock', kind: 'count' },
      { key: 'drift', kind: 'share' },
    ],
    rows,
  };
}

function levelledHtml({ traces, levelled }: Comparison): Content {
  if (levelled.length === 0) return false;
  const { runs } = traces[0].entries[0];
  const table: Table = {
    title: 'Speed-ups with equal options',
    columns: [
      ...(traces.length > 1 ? [{ key: 'trace' }] : []),
      { key: 'b', title: 'policy' },
      { key: 'a', title: 'compared with' },
      { key: 'speedup', title: 'speed-up', kind: 'decimal' },
      { key: 'options', title: 'both with' },
      { key: 'causes', title: 'the change comes from' },
    ],
    rows: levelled.map(({ trace, a, b, levelled: row }) => ({
      ...{ trace: trace ?? 'all traces', a, b, options: settingsInWords(row) },
      speedup: row.speedup ? ratioWithInterval(row.speedup, runs) : 'does not finish',
      causes: row.effect === null || row.effect === 'none' ? '' : row.causes.join(', ') || 'all together',
    })),
  };
  return [
    tableHtml(table),
    remark(
      'These policies have different defaults for options that all policies share. Here both sides get the same values, which gives the levelled speed-up.',
    ),
  ];
}

/** The tables of `trace compound`, with a row for each policy. */
function compoundHtml({ label, entries }: TraceEntries): Content {
  const results = entries
    .filter(isFinished)
    .map(({ compound, policy }) => ({ ...compound, trace: { ...compound.trace, name: policy.spec } }));
  if (results.length === 0) return remark(`No policy finished ${label}.`);
  return describeCompound(results).blocks.map((block) => {
    if (typeof block === 'string') return false;
    return tableHtml({
      ...block,
      columns: block.columns.map((column) =>
        column.key === 'trace' ? { ...column, title: 'policy' } : column,
      ),
    });
  });
}

function waitsHtml({ label, entries }: TraceEntries): Content {
  const waiting = entries.filter(isFinished).filter(({ waits }) => waits.length > 0);
  if (waiting.length === 0) return remark(`No thread of ${label} waited for a lock or a signal.`);
  return waiting.map(({ policy, waits }) => [
    html`<h3>${policy.spec}</h3>`,
    tableHtml({ ...waitTable(waits), title: undefined }),
  ]);
}

/** The tables of `trace predict`, without the histograms, which are drawn. */
function predictorTables(entry: Entry, predictor: PredictorResult): Content {
  const rows = predictor.kind === 'number' && {
    ...predictor,
    transactions: predictor.transactions.map((row) => ({ ...row, bins: [] })),
  };
  const [, ...blocks] = describePredict({ ...entry, predictors: [rows || predictor] }, 0).blocks;
  return blocks.map((block) =>
    typeof block === 'string' ? remark(block.replace('\n', '. ')) : block.rows.length > 0 && tableHtml(block),
  );
}

export async function comparisonSections(comparison: Comparison, gallery: Gallery): Promise<Section[]> {
  const { traces, baseline } = comparison;
  const draw = async (figure: Figure | undefined): Promise<Content> =>
    figure && figureHtml(await gallery.draw(figure));
  const chooseTrace = chooser(
    'trace',
    'Trace',
    traces.map(({ label }) => label),
  );
  const choosePolicy = chooser(
    'policy',
    'Policy',
    traces[0].entries.map(({ policy }) => policy.spec),
    Math.max(
      0,
      traces[0].entries.findIndex((entry) => !entry.stuck && entry.conflicts.length > 0),
    ),
  );
  const byTrace = async (make: (trace: TraceEntries) => Promise<Content> | Content): Promise<Content> => [
    chooseTrace,
    await inTurn(traces, async (trace, t) => panel(t, undefined, await make(trace))),
  ];

  const time = [
    await draw(comparisonFigure(comparison)),
    tableHtml(summaryTable(comparison)),
    remark(
      'Drift says how far the order of commits is from the recorded order: 0% is the same order, and 100% a random one.',
    ),
    levelledHtml(comparison),
  ];
  const aborts = await inTurn(traces, ({ label, entries }, t) =>
    inTurn(entries, async (entry, p) => {
      if (!entry.stuck) return panel(t, p, [rankingsHtml(entry), await draw(heatmapFigure(label, entry))]);
      const { kind, seed, message } = entry.stuck;
      return panel(t, p, html`<p class="failed">A ${kind} with seed ${seed}.</p><pre>${message}</pre>`);
    }),
  );
  const retries = await byTrace((trace) =>
    referenceOf(trace, baseline)
      ? draw(retryFigure(trace.label, trace.entries.filter(isFinished)))
      : remark(`No policy finished ${trace.label}.`),
  );
  const predicting = ({ entries }: TraceEntries): Finished[] =>
    entries.filter(isFinished).filter((entry) => entry.predictors.length > 0);
  const predictions = await byTrace((trace) =>
    inTurn(predicting(trace), async (entry) => [
      html`<h3>${entry.policy.spec}</h3>`,
      await inTurn(entry.predictors, async (predictor) => {
        const scored =
          predictor.kind === 'number' ? predictor.transactions.filter((row) => row.predictions > 0) : [];
        const figure =
          scored.length > 0 ? errorFigure(trace.label, entry.policy.spec, predictor.name, scored) : undefined;
        return [await draw(figure), predictorTables(entry, predictor)];
      }),
    ]),
  );
  const views = traces.flatMap(({ label, entries }) =>
    entries
      .filter(isFinished)
      .flatMap(({ policy, timeline }) => (timeline ? [{ trace: label, policy: policy.spec, timeline }] : [])),
  );

  const sections: (Section | false)[] = [
    { id: 'findings', title: 'Findings', body: findingsHtml(comparison) },
    { id: 'time', title: 'Time', body: time },
    traces.some(({ entries }) => entries.some((entry) => !entry.stuck && entry.waits.length > 0)) && {
      id: 'waiting',
      title: 'Waiting',
      body: [
        remark(
          'Cycles of all threads, as means over the seeds. Those of a lock include the cache misses of taking it. Taking a lock aborts the attempts that elide it.',
        ),
        await byTrace(waitsHtml),
      ],
    },
    {
      id: 'aborts',
      title: 'Aborts',
      body: [
        remark(
          'Counts are means over the seeds. Choose a heading to sort by it, and a row to see its transactions and source lines. The victim is the transaction that aborted or stalled, and the killer is the one that made it do so.',
        ),
        remark(`${COMPOUND} ${FALSE_SHARING}`),
        [
          chooseTrace,
          choosePolicy,
          chooser(
            'by',
            'Rank by',
            RANKINGS.map(([, title]) => title),
          ),
          aborts,
        ],
      ],
    },
    {
      id: 'compound',
      title: 'Compound operations',
      body: [remark(`${COMPOUND} ${FUTILE}`), await byTrace(compoundHtml)],
    },
    { id: 'retries', title: 'Retries', body: retries },
    traces.some((trace) => predicting(trace).length > 0) && {
      id: 'predictions',
      title: 'Predictions',
      body: [remark('Counts are totals of all seeds.'), predictions],
    },
    views.length > 0 && {
      id: 'threads',
      title: 'Timeline',
      body: [
        remark(
          `The replay with seed ${traces[0].entries[0].seed}. Good cycles are ${BUCKET_TITLES.good}, and bad ones ${BUCKET_TITLES.bad}.`,
        ),
        new Markup(timelineSection(views)),
      ],
    },
  ];
  return sections.filter((section) => section !== false);
}
