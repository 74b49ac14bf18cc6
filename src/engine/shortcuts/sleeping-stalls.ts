import { NONE } from '../../machine/cache.js';
import { type CoreSets, newCoreSets } from '../../machine/core-sets.js';
import type { Access, Core } from '../core.js';
import { type Cpu, cpuOf } from '../cpu.js';
import type { Engine } from '../engine.js';
import type { Recheck } from '../promises.js';
import { type Refusal, type RefusalTerms, Stalls } from '../stalls.js';
import { decidersOf, isPromised } from './kept-promises.js';

/** Where refusals are promised to be steady, a stalled core sleeps until its next try may go otherwise. */
export class SleepingStalls extends Stalls implements Recheck {
  /** For each line, the cores that are stalled on it. */
  readonly waiting: Uint8Array;
  /** For each core, those that it has refused since it last woke them. */
  private readonly refused: CoreSets;
  private isSteady: boolean | undefined = undefined;

  constructor(engine: Engine) {
    super(engine);
    this.waiting = new Uint8Array(engine.memory.numbers.length);
    this.refused = newCoreSets(engine.cores.length, engine.cores.length);
  }

  override refuse(request: Access, refusers: readonly Core[], terms?: RefusalTerms): void {
    super.refuse(request, refusers, terms);
    const { core, line } = request;
    this.waiting[line]++;
    this.isSteady ??= isPromised('steadyRefusals', decidersOf(this.engine.mechanisms));
    // A task times its own tries.
    if (!this.isSteady || core.isBusy) return;
    for (let i = 0; i < refusers.length; i++) this.refused.add(refusers[i].id, core.id);
    cpuOf(core).time = Infinity;
  }

  /** Counts the tries that the core has slept through. */
  override lift(cpu: Cpu): void {
    const refusal = this.refusalOf(cpu);
    const upTo = Math.min(cpu.time, this.nextTry(refusal));
    this.count(refusal, Math.round((upTo - refusal.triedAt) / refusal.period) - 1);
    this.waiting[refusal.line]--;
    super.lift(cpu);
  }

  tryOf(cpu: Cpu): void {
    if (!cpu.stalled || cpu.time !== Infinity) return;
    cpu.time = this.nextTry(this.refusalOf(cpu));
    this.engine.clock.schedule(cpu);
  }

  triesRefusedBy(holder: Core): void {
    for (const id of this.refused.others(holder.id, NONE)) {
      const cpu = this.engine.cores[id];
      this.refused.remove(holder.id, id);
      if (cpu.stalled && this.refusalOf(cpu).refusers.includes(holder)) this.tryOf(cpu);
    }
  }

  triesOn(line: number): void {
    if (line !== NONE && this.waiting[line] !== 0) this.wakeAllOn(line);
  }

  private wakeAllOn(line: number): void {
    for (const refusal of this.refusals) if (refusal.line === line) this.tryOf(cpuOf(refusal.core));
  }

  triesIf(test: (refusal: Refusal) => boolean): void {
    for (const refusal of this.refusals) {
      const cpu = cpuOf(refusal.core);
      if (cpu.time === Infinity && test(refusal)) this.tryOf(cpu);
    }
  }

  private nextTry({ core, triedAt, period }: Refusal): number {
    const { clock } = this.engine;
    const time = triedAt + Math.max(1, Math.ceil((clock.now - triedAt) / period)) * period;
    return clock.hasPassed(time, cpuOf(core)) ? time + period : time;
  }
}
