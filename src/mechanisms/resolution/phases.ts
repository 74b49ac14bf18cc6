import type { Conflict } from '../../engine/conflict.js';
import type { Core } from '../../engine/core.js';
import { ANY_ACCESS } from '../../engine/program/segment.js';
import { STEADY } from '../../engine/promises.js';
import type { Simulation } from '../../engine/simulation.js';
import type { Counters, Part, Resolution } from '../../engine/slots.js';
import { Permitter } from './permitter.js';

/** A stretch of an attempt. Its ID is twice a nested transaction's site, or one more for the code after it. */
interface Stretch {
  readonly id: number;
  readonly from: number;
}

/** What a core's committed runs of a static transaction have shown of one phase. */
interface Phase {
  readonly lines: Set<number>;
  /** Itself, and the phases that have followed it. */
  readonly ahead: Set<Phase>;
}

/** The ID of the code before the first nested transaction. */
const OPENING = -1;

/** A holder is done with a line if neither its phase nor a later one is known to touch it. */
class Phases extends Permitter {
  readonly promises = STEADY;
  /** By core, static transaction and phase ID. */
  private readonly tables: readonly Map<number, Map<number, Phase>>[];
  private readonly used: Int32Array;
  /** Each attempt's stretches after its opening, and the sites of its open nested transactions. */
  private readonly stretches: readonly Stretch[][];
  private readonly nests: readonly number[][];
  private phases = 0;
  private droppedLines = 0;

  constructor(
    sim: Simulation,
    private readonly entries: number,
  ) {
    super(sim);
    this.tables = sim.cores.map(() => new Map());
    this.used = new Int32Array(sim.cores.length);
    this.stretches = sim.cores.map(() => []);
    this.nests = sim.cores.map(() => []);
  }

  onPhase(core: Core, site: number, starts: boolean): void {
    const nest = this.nests[core.id];
    if (starts) nest.push(site);
    this.stretches[core.id].push({
      id: starts ? 2 * site : 2 * (nest.pop() as number) + 1,
      from: core.position,
    });
    this.sim.recheck.triesRefusedBy(core);
  }

  onCommit(core: Core): void {
    const stretches = this.stretches[core.id];
    if (stretches.length === 0) return;
    const table = this.tables[core.id].get(core.transaction) ?? new Map<number, Phase>();
    this.tables[core.id].set(core.transaction, table);
    const passed = new Set<Phase>();
    stretches.forEach(({ id, from }, i) => {
      const phase = table.get(id) ?? { lines: new Set(), ahead: new Set() };
      table.set(id, phase);
      for (const earlier of passed.add(phase)) earlier.ahead.add(phase);
      this.learn(core, phase, from, stretches[i + 1]?.from ?? core.position);
      if (id % 2 === 0) this.phases++;
    });
  }

  override onEnd(core: Core): void {
    super.onEnd(core);
    if (this.stretches[core.id].length > 0) this.stretches[core.id].length = this.nests[core.id].length = 0;
  }

  override counters(): Counters {
    const { phases, droppedLines } = this;
    if (phases === 0)
      this.sim.notes.add(
        'The trace has no nested transactions to mark phases, so no request was let through.',
      );
    return { ...super.counters(), phases, tablePeak: Math.max(...this.used), droppedLines };
  }

  protected isDone(holder: Core, conflict: Conflict): boolean {
    const { line } = conflict.request;
    const current = this.stretches[holder.id].at(-1);
    if (current === undefined || current.id === (this.stretches[conflict.requester.id].at(-1)?.id ?? OPENING))
      return false;
    const known = this.tables[holder.id].get(holder.transaction)?.get(current.id);
    if (known === undefined) return false;
    for (const phase of known.ahead) if (phase.lines.has(line)) return false;
    const { segment } = holder;
    for (let event = current.from; event < holder.position; event++)
      if (segment.lineOf(event) === line && (segment.marksOf(event) & ANY_ACCESS) !== 0) return false;
    // If another holder refuses, this one may change its mind on a hit that no one sees.
    conflict.polls = true;
    return true;
  }

  private learn({ id, segment }: Core, { lines }: Phase, from: number, to: number): void {
    const dropped = new Set<number>();
    for (let event = from; event < to; event++) {
      const line = segment.lineOf(event);
      if ((segment.marksOf(event) & ANY_ACCESS) === 0 || lines.has(line)) continue;
      if (this.used[id] === this.entries) {
        dropped.add(line);
      } else {
        lines.add(line);
        this.used[id]++;
      }
    }
    this.droppedLines += dropped.size;
  }
}

/** @param entries Pairs of a phase and a line that each core remembers. */
export function phaseTable(entries: number): Part<Resolution> {
  return (sim) => new Phases(sim, entries);
}
