// Each rows-*.ts here exports a list of rows as its default.
import type { Study } from '../../dist/analysis/replay/study.js';
import type { MachineConfig } from '../../dist/machine/config.js';
import type { Result } from './result-cache.js';
import type { Source } from './sources.js';

export interface Row extends Partial<Miss> {
  /** A number for an effect, a name for a table of abort rates. */
  readonly id: number | string;
  /** Whether it is a table of abort rates. */
  readonly rates?: boolean;
  /** In our own words. */
  readonly claim: string;
  /** Author, title and section. */
  readonly paper: string;
  /** The preset. */
  readonly machine?: string;
  /** How the set-up differs from the paper's. */
  readonly differences: string;
  /** From clauses.ts, the main one first. */
  readonly clauses: readonly Clause[];
}

/** Why a row misses. Each misses-*.ts here exports some by the row's id, as its default. */
export interface Miss {
  /** Shown only if a clause misses. It says no more than the experiments show. */
  readonly cause: string;
  /** From the row's clauses: `figure`s and `experiment`s, which are shown and not judged. */
  readonly evidence?: (clauses: readonly Clause[]) => readonly Clause[];
}

export interface Clause {
  readonly text: string;
  readonly value: Value;
  readonly published?: string;
  /** The published percentage, for the figure. */
  readonly point?: number;
  readonly unit: string;
  /** The values at which the verdict turns between a miss and the rest. */
  readonly edges: readonly number[];
  readonly judge: (mean: number) => Judgement;
}

export interface Judgement {
  readonly direction?: boolean;
  /** Absent if the paper has no figure to compare with. */
  readonly size?: boolean;
}

/** Our figure. It is called once for each seed. */
export type Value = (run: Run) => number | Promise<number>;

export interface RunOptions<R> {
  readonly machine?: string;
  /** What an experiment changes in the machine. */
  readonly change?: (machine: MachineConfig) => MachineConfig;
  /** What to learn instead of a replay's result. */
  readonly study?: Study<unknown, R>;
  readonly input?: unknown;
}

export interface Run {
  /** A replay's result. If it is stuck, the clause misses. */
  <R = Result>(source: Source, policy: string, options?: RunOptions<R>): Promise<R>;
  /** The same, but null if it is stuck. */
  orStuck(source: Source, policy: string, options?: RunOptions<Result>): Promise<Result | null>;
  /** The sources that there are traces of, with stand-ins for others. The page names what was lacking. */
  available(sources: readonly Source[]): Source[];
  readonly seed: number;
}
