// Each rows-*.mjs here exports a list of rows as its default:
//   id           a number for an effect, a name for a table of abort rates (which also has `rates: true`)
//   claim        in our own words
//   paper        author, title and section
//   machine      the preset
//   differences  how the set-up differs from the paper's
//   clauses      from clauses.mjs, the main one first
//   evidence     optional `figure`s, which are shown and not judged
//   cause        the likely cause, shown only if a clause misses
// A clause's value is a function of `run`, and is called once for each seed:
//   await run(source, policy)        a replay's result, with `compoundAborts` and `falseSharingAborts`; the source is
//                                    a `stamp(...)` or `builtIn(...)` of traces.mjs. If it is stuck, the clause misses.
//   await run.orStuck(...)           the same, but null if it is stuck
//   run(source, policy, { machine, study, input })    on another machine, or another Study of src/analysis
//   run.seed
import { readdirSync } from 'node:fs';
import { replayStudy } from '../../dist/analysis/replay/replay.js';
import { each, verdictOf } from './clauses.mjs';
import { Stuck } from './replays.mjs';
import { NeedsStamp } from './traces.mjs';

/** Tables of rates first, then the effects by number. */
export async function loadRows() {
  const folder = new URL('.', import.meta.url);
  const files = readdirSync(folder).filter((file) => /^rows-.*\.mjs$/.test(file));
  const modules = await Promise.all(files.sort().map((file) => import(new URL(file, folder))));
  const place = (row) => (row.rates ? 0 : row.id);
  return modules.flatMap((module) => module.default).sort((a, b) => place(a) - place(b));
}

/** The row with its clauses judged, and with what they replayed as `used`. */
export async function measureRow(row, { traces, replays, runs }) {
  const used = new Map();
  const runner = (seed, listed) => {
    const run = async (source, policy, options = {}) => {
      const { machine = row.machine, study = replayStudy, input = { check: false } } = options;
      if (listed) used.set(JSON.stringify([source, policy, machine]), { source, policy, machine });
      return replays.run(await traces.open(source), policy, machine, seed, study, input);
    };
    const orStuck = (...args) =>
      run(...args).catch((error) => (error instanceof Stuck ? null : Promise.reject(error)));
    return Object.assign(run, { seed, orStuck });
  };
  const measure = async (clause, listed) => {
    try {
      const values = await Promise.all(
        Array.from({ length: runs }, (_, run) => clause.value(runner(run + 1, listed))),
      );
      if (!values.every(Number.isFinite)) return { ...clause, failure: 'undefined', direction: false };
      return { ...clause, ...verdictOf(clause, values) };
    } catch (error) {
      if (error instanceof NeedsStamp) return { ...clause, skipped: true };
      if (error instanceof Stuck) return { ...clause, failure: error.message, direction: false };
      throw error;
    }
  };
  const [clauses, evidence] = await Promise.all([
    each(row.clauses, (clause) => measure(clause, true)),
    each(row.evidence ?? [], (figure) => measure(figure, false)),
  ]);
  return { ...row, clauses, evidence, used: [...used.values()] };
}
