// Results, kept as files under their inputs and the model's version.
import { mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { MeasuredRun } from '../../dist/analysis/replay/measured-run.js';
import type { Outcome } from '../../dist/parallel/worker.js';
import { sha256 } from '../../dist/sweep/job.js';
import { modelVersion } from '../../dist/support/model-version.js';

const ADDRESSES_KEPT = 10;

export interface Result extends MeasuredRun {
  readonly compoundAborts: number;
  readonly falseSharingAborts: number;
}

/** A ranking can have thousands of lines, of which rows need the worst and the totals. */
function trimmed(outcome: Outcome): Outcome {
  if ('failure' in outcome) return outcome;
  const result = outcome.result as Partial<MeasuredRun> | undefined;
  const rows = result?.abortsByAddress;
  if (!rows) return outcome;
  const total = (key: 'compound' | 'falseSharing'): number => rows.reduce((sum, row) => sum + row[key], 0);
  const totals = { compoundAborts: total('compound'), falseSharingAborts: total('falseSharing') };
  return { result: { ...result, ...totals, abortsByAddress: rows.slice(0, ADDRESSES_KEPT) } };
}

function stored(file: string): Outcome | undefined {
  try {
    return JSON.parse(readFileSync(file, 'utf8'));
  } catch {
    return undefined;
  }
}

export class ResultCache {
  readonly model = modelVersion();
  readonly #folder: string;
  readonly #outcomes = new Map<string, Promise<Outcome>>();

  constructor(cache: string) {
    this.#folder = join(cache, this.model);
    mkdirSync(this.#folder, { recursive: true });
  }

  /** The outcome for these inputs. `make` is called only if there is none yet, and what it throws is not kept. */
  get(inputs: unknown, make: () => Promise<Outcome>): Promise<Outcome> {
    const key = sha256(JSON.stringify(inputs));
    const outcome = this.#outcomes.get(key) ?? this.#load(join(this.#folder, `${key}.json`), make);
    this.#outcomes.set(key, outcome);
    return outcome;
  }

  async #load(file: string, make: () => Promise<Outcome>): Promise<Outcome> {
    if (!stored(file)) {
      writeFileSync(`${file}.${process.pid}`, JSON.stringify(trimmed(await make())));
      renameSync(`${file}.${process.pid}`, file);
    }
    return stored(file) as Outcome;
  }
}
