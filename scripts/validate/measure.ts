import { readdirSync } from 'node:fs';
import { replayStudy } from '../../dist/analysis/replay/replay.js';
import { messageOf } from '../../dist/support/errors.js';
import { each, verdictOf, type Verdict } from './clauses.js';
import { Stuck, type Replays, type Result } from './replays.js';
import type { Clause, Row, Run, RunOptions } from './row.js';
import { NeedsTrace, SPLASH, type Source, type Traces } from './traces.js';

export interface MeasuredClause extends Clause, Partial<Verdict> {
  /** For want of a trace. */
  readonly skipped?: boolean;
  /** Why there is no figure: a stuck replay, or an error. */
  readonly failure?: string;
}

interface SetUp {
  readonly source: Source;
  readonly policy: string;
  readonly machine: string;
}

export interface MeasuredRow extends Row {
  readonly clauses: readonly MeasuredClause[];
  readonly evidence: readonly MeasuredClause[];
  readonly used: readonly SetUp[];
  /** The traces that it asked for and the folder lacks. */
  readonly lacking: readonly string[];
}

interface Lab {
  readonly traces: Traces;
  readonly replays: Replays;
  readonly runs: number;
}

/** Tables of rates first, then the effects by number. */
export async function loadRows(): Promise<Row[]> {
  const folder = new URL('.', import.meta.url);
  const files = readdirSync(folder).filter((file) => /^rows-.*\.[jt]s$/.test(file));
  const modules: { default: Row[] }[] = await Promise.all(
    files.sort().map((file) => import(new URL(file, folder).href)),
  );
  const place = (row: Row): number => (row.rates ? 0 : Number(row.id));
  return modules.flatMap((module) => module.default).sort((a, b) => place(a) - place(b));
}

/** The row with its clauses judged, and with what they replayed as `used`. */
export async function measureRow(row: Row, { traces, replays, runs }: Lab): Promise<MeasuredRow> {
  const used = new Map<string, SetUp>();
  const lacking = new Set<string>();
  const available: Run['available'] = (sources) =>
    sources.flatMap((source) => {
      if (!SPLASH.includes(source.name) || traces.has(source)) return [source];
      lacking.add(source.name);
      return source.standIn ? [source.standIn] : [];
    });
  const runner = (seed: number, listed: boolean): Run => {
    const run = async <R = Result>(
      source: Source,
      policy: string,
      options: RunOptions<R> = {},
    ): Promise<R> => {
      const { machine = row.machine, study = replayStudy, input = { check: false } } = options;
      if (!machine) throw new Error(`Row ${row.id} replays, and names no machine.`);
      if (!traces.has(source)) lacking.add(source.name);
      else if (listed) used.set(JSON.stringify([source, policy, machine]), { source, policy, machine });
      return replays.run(await traces.open(source), policy, machine, seed, study, input) as Promise<R>;
    };
    const orStuck: Run['orStuck'] = (...args) =>
      run(...args).catch((error) => (error instanceof Stuck ? null : Promise.reject(error)));
    return Object.assign(run, { seed, orStuck, available });
  };
  const measure = async (clause: Clause, listed: boolean): Promise<MeasuredClause> => {
    try {
      const values = await Promise.all(
        Array.from({ length: runs }, (_, run) => clause.value(runner(run + 1, listed))),
      );
      if (!values.every(Number.isFinite)) return { ...clause, failure: 'undefined', direction: false };
      return { ...clause, ...verdictOf(clause, values) };
    } catch (error) {
      if (error instanceof NeedsTrace) return { ...clause, skipped: true };
      if (error instanceof Stuck) return { ...clause, failure: error.message, direction: false };
      return { ...clause, failure: `failure: ${messageOf(error)}`, direction: false };
    }
  };
  const [clauses, evidence] = await Promise.all([
    each(row.clauses, (clause) => measure(clause, true)),
    each(row.evidence ?? [], (figure) => measure(figure, false)),
  ]);
  return { ...row, clauses, evidence, used: [...used.values()], lacking: [...lacking].sort() };
}
