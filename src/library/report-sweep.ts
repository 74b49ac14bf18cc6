import { basename, resolve } from 'node:path';
import { groupBy } from '../analysis/common/costs.js';
import { type Breakdown, BUCKETS } from '../engine/buckets.js';
import { Gallery, slugOf } from '../report/figures/figure.js';
import type { SweepPoint } from '../report/figures/sweep.js';
import { pageOf } from '../report/page/page.js';
import { tableHtml } from '../report/page/parts.js';
import { repeatSection } from '../report/page/repeat.js';
import { sweepSections } from '../report/page/sweep.js';
import { sweepNotes } from '../report/text/sweep-notes.js';
import { formatNumber } from '../report/format/text.js';
import { InputError, UsageError } from '../support/errors.js';
import { suggest } from '../support/suggest.js';
import { packageVersion } from '../support/version.js';
import { readSweepTable, type SweepRow } from '../sweep/table.js';
import { prepareFiles, type ReportFiles, type ReportResult, writeFiles } from './report-files.js';

export interface SweepReportOptions extends ReportFiles {
  /** A value of the table's `spec` column; the first unless given. */
  readonly baseline?: string;
}

const MESSAGE_LENGTH = 300;

function pointOf(table: string, rows: readonly SweepRow[]): SweepPoint {
  const [{ trace, workload, threads, set, spec, options, machine }] = rows;
  const cycles = new Map(rows.map((row) => [row.seed, Number(row.cycles)]));
  if (cycles.size < rows.length) {
    throw new InputError(`${table} has two rows with one seed for ${spec} on ${trace} and ${machine}.`);
  }
  const mean = (of: (row: SweepRow) => number | null): number =>
    rows.reduce((sum, row) => sum + Number(of(row)), 0) / rows.length;
  return {
    ...{ trace, workload, threads, set, spec, options, machine, cycles },
    failure: rows.find(({ status }) => status !== 'ok' && status !== 'violation')?.status,
    violation: rows.some(({ status, serializable }) => status === 'violation' || serializable === false),
    commits: mean((row) => row.commits),
    breakdown: Object.fromEntries(BUCKETS.map((name) => [name, mean((row) => row[name])])) as Breakdown,
  };
}

/** Draws the table of a sweep, as `trace report --sweep` does. */
export async function reportSweep(table: string, options: SweepReportOptions = {}): Promise<ReportResult> {
  const rows = await readSweepTable(table);
  const valuesOf = (key: keyof SweepRow): string[] => [...new Set(rows.map((row) => String(row[key])))];
  const specs = valuesOf('spec');
  const { baseline = specs[0] } = options;
  if (!specs.includes(baseline))
    throw new UsageError(`${table} has no policy "${baseline}". ${suggest(baseline, specs)}`);
  const groups = groupBy(rows, ({ trace, spec, machine }) => JSON.stringify([trace, spec, machine]));
  const points = [...groups.values()].map((group) => pointOf(table, group));
  // A sweep's own table is named after its folder.
  const name = basename(resolve(table).replace(/([\\/]table)?\.(csv|arrow)$/i, ''));
  const path = prepareFiles(options, slugOf('sweep', name === 'sweep' ? '' : name));

  const troubles = rows
    .filter(({ status }) => status !== 'ok')
    .map(({ trace, spec, machine, seed, status, message }) => ({
      ...{ trace, policy: spec, machine, seed: String(seed), status },
      message: message.replace(/\s+/g, ' ').replace(new RegExp(`^(.{${MESSAGE_LENGTH}}).+`, 'u'), '$1…'),
    }));
  const notes = sweepNotes(rows);
  const gallery = new Gallery();
  const words = ['report', '--sweep', table, '--baseline', baseline];
  const repeat = repeatSection({ words, version: packageVersion(), origins: [] }, undefined);
  const inputs = [
    ...groupBy(rows, (row) => JSON.stringify([row.trace, row.traceDigest, row.model])).values(),
  ].map((own) => ({
    ...{ trace: own[0].trace, threads: own[0].threads, digest: own[0].traceDigest, model: own[0].model },
    seeds: [...new Set(own.map(({ seed }) => seed))].join(', '),
  }));
  const columns = Object.keys(inputs[0]).map((key) => ({ key }));
  const sections = [
    ...(await sweepSections(points, baseline, troubles, notes, gallery)),
    { ...repeat, body: [repeat.body, tableHtml({ columns, rows: inputs })] },
  ];
  const counted = (n: number, one: string, many = `${one}s`): string =>
    `${formatNumber(n)} ${n === 1 ? one : many}`;
  const about = [
    counted(rows.length, 'job'),
    counted(valuesOf('trace').length, 'trace'),
    counted(specs.length, 'policy', 'policies'),
    valuesOf('machine').join(', '),
    counted(valuesOf('seed').length, 'seed'),
  ];
  const page = pageOf(name === 'sweep' ? 'A sweep' : `The sweep ${name}`, about.join(' · '), sections);
  const failures =
    troubles.length > 0
      ? [`${formatNumber(troubles.length)} of ${counted(rows.length, 'job')} failed. The report marks them.`]
      : [];
  return { path, figures: writeFiles(path, page, gallery, options.figures), failures, notes };
}
