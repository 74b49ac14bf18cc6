import { readdirSync } from 'node:fs';
import { replayStudy } from '../../dist/analysis/replay/replay.js';
import { messageOf } from '../../dist/support/errors.js';
import { each, verdictOf, type Verdict } from './clauses.js';
import { type LiveRuns, NoLiveRun } from './live-runs.js';
import { Stuck, type Replays, type Trial } from './replays.js';
import type { Result } from './result-cache.js';
import type { Clause, Miss, Row, Run, RunOptions } from './row.js';
import type { Source } from './sources.js';
import { NeedsTrace, type Traces } from './traces.js';

export interface Measurement extends Partial<Verdict> {
  /** For want of a trace. */
  readonly skipped?: boolean;
  /** Why there is no figure: a stuck replay, or an error. */
  readonly failure?: string;
}

export interface MeasuredClause extends Clause, Measurement {
  /** The same from live runs, with one seed. Absent if none of its runs could be live. */
  readonly live?: Measurement;
}

interface SetUp {
  readonly source: Source;
  readonly policy: string;
  readonly machine: string;
}

export interface MeasuredRow extends Omit<Row, 'evidence'> {
  readonly clauses: readonly MeasuredClause[];
  readonly evidence: readonly MeasuredClause[];
  readonly used: readonly SetUp[];
  /** The traces that it asked for and the folder lacks. */
  readonly lacking: readonly string[];
  /** The runs for which its live figures take the replay, each with the reason. */
  readonly notLive: readonly string[];
}

interface Lab {
  readonly traces: Traces;
  readonly replays: Replays;
  readonly liveRuns?: LiveRuns;
  readonly runs: number;
}

async function defaultsOf<T>(prefix: string): Promise<T[]> {
  const folder = new URL('.', import.meta.url);
  const files = readdirSync(folder).filter((file) => file.startsWith(prefix) && /\.[jt]s$/.test(file));
  return each(files.sort(), async (file) => (await import(new URL(file, folder).href)).default);
}

/** Tables of rates first, then the effects by number. */
export async function loadRows(): Promise<Row[]> {
  const misses: Record<string, Miss> = Object.assign({}, ...(await defaultsOf('misses-')));
  const rows = (await defaultsOf<Row[]>('rows-')).flat().map((row) => ({ ...row, ...misses[row.id] }));
  const place = (row: Row): number => (row.rates ? 0 : Number(row.id));
  return rows.sort((a, b) => place(a) - place(b));
}

async function judged(clause: Clause, seeds: readonly Run[]): Promise<Measurement> {
  try {
    const values = await each(seeds, clause.value);
    return values.every(Number.isFinite)
      ? verdictOf(clause, values)
      : { failure: 'undefined', direction: false };
  } catch (error) {
    if (error instanceof NeedsTrace) return { skipped: true };
    return {
      failure: error instanceof Stuck ? error.message : `failure: ${messageOf(error)}`,
      direction: false,
    };
  }
}

/** The row with its clauses judged, and with what they replayed as `used`. */
export async function measureRow(row: Row, { traces, replays, liveRuns, runs }: Lab): Promise<MeasuredRow> {
  const used = new Map<string, SetUp>();
  const lacking = new Set<string>();
  const notLive = new Set<string>();

  const orStandIn = (source: Source): Source => {
    if (traces.has(source)) return source;
    lacking.add(source.name);
    return source.standIn ?? source;
  };
  // A mean may do without a program of SPLASH, but one of STAMP is then about something else.
  const available: Run['available'] = (sources) =>
    sources.map(orStandIn).filter((source) => traces.has(source) || !source.program?.elideLocks);
  const runner = (seed: number, perform: (source: Source, trial: Trial) => Promise<unknown>): Run => {
    const run = async <R = Result>(
      source: Source,
      policy: string,
      options: RunOptions<R> = {},
    ): Promise<R> => {
      const { machine = row.machine, change, study = replayStudy, input = { check: false } } = options;
      if (!machine) throw new Error(`Row ${row.id} replays, and names no machine.`);
      return perform(orStandIn(source), { policy, machine, change, seed, study, input }) as Promise<R>;
    };
    const orStuck: Run['orStuck'] = (...args) =>
      run(...args).catch((error) => (error instanceof Stuck ? null : Promise.reject(error)));
    return Object.assign(run, { seed, orStuck, available });
  };

  const replay = async (source: Source, trial: Trial): Promise<unknown> =>
    replays.run(await traces.open(source), trial);
  const listedReplay: typeof replay = (source, trial) => {
    const { policy, machine } = trial;
    if (traces.has(source)) used.set(JSON.stringify([source, policy, machine]), { source, policy, machine });
    return replay(source, trial);
  };
  const seeds = (perform: typeof replay): Run[] =>
    Array.from({ length: runs }, (_, i) => runner(i + 1, perform));

  const liveOf = async (clause: Clause, lives: LiveRuns): Promise<Measurement | undefined> => {
    let liveCount = 0;
    const liveOrReplay: typeof replay = async (source, trial) => {
      try {
        liveCount++;
        return await lives.run(source, trial);
      } catch (error) {
        if (!(error instanceof NoLiveRun)) throw error;
        liveCount--;
        notLive.add(`${source.name} (${error.message})`);
        return replay(source, trial);
      }
    };
    const live = await judged(clause, [runner(1, liveOrReplay)]);
    return liveCount > 0 ? live : undefined;
  };

  const [clauses, evidence] = await Promise.all([
    each(row.clauses, async (clause) => {
      const replayed = await judged(clause, seeds(listedReplay));
      return {
        ...clause,
        ...replayed,
        live: liveRuns && !replayed.skipped ? await liveOf(clause, liveRuns) : undefined,
      };
    }),
    each(row.evidence?.(row.clauses) ?? [], async (figure) => ({
      ...figure,
      ...(await judged(figure, seeds(replay))),
    })),
  ]);
  return {
    ...row,
    clauses,
    evidence,
    used: [...used.values()],
    lacking: [...lacking].sort(),
    notLive: [...notLive].sort(),
  };
}
