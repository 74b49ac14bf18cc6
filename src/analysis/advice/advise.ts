import type { Trace } from '../../trace/events.js';
import { type LossRun, type Outcome, outcomeOf } from '../comparison/diff.js';
import { type CheckedCaveats, checkedCaveatsOf } from '../notes/caveats.js';
import { exemptedTrace } from './exempted-trace.js';
import { type Loss, Sums } from '../comparison/losses.js';
import { NO_DATA } from '../common/names.js';
import { paddedTrace } from './padded-trace.js';
import type { Target } from './relocation.js';
import type { Provenance } from '../replay/replay.js';
import { type Experiment, programFor, runOnce } from '../replay/run.js';
import { meanOf } from '../common/statistics.js';
import type { Study } from '../replay/study.js';
import { familyOf, partingsOf } from '../common/symbol-paths.js';
import type { Elision } from './elision.js';
import { withEdit } from './latest-edit.js';
import { type Effect, effectOf } from './saving.js';

/** `pad` gives each object lines of its own. `privatize` moves nothing, and takes the conflicts on it away. */
export type Edit = Target & { readonly change: 'pad' | 'privatize' };

/** An edit worth trying, with the mean wasted plus stall cycles of the conflicts that it aims at. */
export type Suspect = Edit & { readonly lostCycles: number };

export type Advice = Suspect &
  Effect & {
    /** Ignoring conflicts shows what could be gained at best, and is not a correct program. */
    readonly upperBound: boolean;
  };

export interface AdviseResult extends Provenance, CheckedCaveats {
  /** Means, as recorded. */
  readonly cycles: number;
  readonly aborts: number;
  /** Wasted plus stall cycles, of all threads. */
  readonly lostCycles: number;
  /** Those of them that no sharing of the program's data explains. */
  readonly otherCycles: number;
  /** Largest saving first. Each change is tried alone. */
  readonly advice: Advice[];
  /** Only for a trace with locks. It has a baseline of its own. */
  readonly elision?: Elision;
}

function editedTrace(experiment: Experiment, edit: Edit): Trace {
  return edit.change === 'pad'
    ? paddedTrace(experiment.trace, edit, experiment.machine.lineSize)
    : exemptedTrace(programFor(experiment), edit);
}

export const editStudy: Study<Edit, Outcome> = {
  module: import.meta.url,
  name: 'editStudy',
  run(experiment, seed, edit, progress) {
    const edited = withEdit(experiment, edit, () => editedTrace(experiment, edit));
    return outcomeOf(runOnce(edited, seed, { progress }));
  },
};

/** The runtime's own lines, such as the lock's, lie in the last pages of the address space. */
const RUNTIME_ADDRESS = /^0xf{11}[\da-f]{5}$/;

function isSharedData({ sharing, symbol, address }: Loss): boolean {
  return (sharing === 'true' || sharing === 'false') && symbol !== NO_DATA && !RUNTIME_ADDRESS.test(address);
}

function editsFor({ sharing, symbol, otherSymbol, address }: Loss): Edit[] {
  const change = sharing === 'false' ? 'pad' : 'privatize';
  const named = [symbol, otherSymbol].filter((name) => name !== null);
  const patterns =
    change === 'privatize' ? named.slice(0, 1) : named.length === 2 ? partingsOf(named[0], named[1]) : [];
  return patterns.length > 0
    ? patterns.map((pattern) => ({ change, symbol: pattern, address: null }))
    : [{ change, symbol: null, address }];
}

/** The edits that aim at the most lost cycles. */
export function suspectsOf(runs: readonly LossRun[], top: number): Suspect[] {
  const families = new Map<string, { readonly edit: Edit; readonly members: Sums }>();
  for (const loss of runs.flatMap((run) => run.losses).filter(isSharedData)) {
    for (const one of editsFor(loss)) {
      const edit = one.symbol === null ? one : { ...one, symbol: familyOf(one.symbol) };
      const key = JSON.stringify(edit);
      const family = families.get(key) ?? { edit, members: new Sums() };
      families.set(key, family);
      family.members.add(one.symbol ?? '', loss.cycles);
    }
  }
  const suspects = [...families.values()].flatMap(({ edit, members }): Suspect[] => {
    const total = [...members.values()].reduce((sum, cycles) => sum + cycles, 0);
    const whole = { ...edit, lostCycles: total / runs.length };
    const [symbol, cycles] = members.largest() ?? ['', 0];
    if (edit.symbol === null || 2 * cycles <= total) return [whole];
    // One element that outweighs the rest of its array is worth naming.
    const hottest = { ...edit, symbol, lostCycles: cycles / runs.length };
    return members.size === 1 ? [hottest] : [whole, hottest];
  });
  return suspects.sort((a, b) => b.lostCycles - a.lostCycles).slice(0, top);
}

export function adviceOf(
  provenance: Provenance,
  before: readonly LossRun[],
  suspects: readonly Suspect[],
  after: readonly (readonly Outcome[])[],
): AdviseResult {
  const lost = (counts: (loss: Loss) => boolean): number =>
    meanOf(before.map((run) => run.losses.filter(counts).reduce((sum, loss) => sum + loss.cycles, 0)));
  const advice = suspects.map((suspect, i): Advice => ({
    ...suspect,
    upperBound: suspect.change === 'privatize',
    ...effectOf(before, after[i]),
  }));
  return {
    ...provenance,
    ...meanOf(before.map(({ cycles, aborts }) => ({ cycles, aborts }))),
    lostCycles: lost(() => true),
    otherCycles: lost((loss) => !isSharedData(loss)),
    advice: advice.sort((a, b) => b.saving.mean - a.saving.mean),
    ...checkedCaveatsOf(before),
  };
}
