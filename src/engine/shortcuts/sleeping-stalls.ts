import { NONE } from '../../machine/cache.js';
import { type CoreSets, newCoreSets } from '../../machine/core-sets.js';
import type { Access, Core } from '../core.js';
import { type Cpu, cpuOf } from '../cpu.js';
import type { Engine } from '../engine.js';
import type { Recheck } from '../promises.js';
import { type Refusal, type RefusalTerms, Stalls } from '../stalls.js';
import { decidersOf, isPromised } from './kept-promises.js';
import { issueStampOf, skipTries } from './skipped-tries.js';

/**
 * Where refusals are promised to be steady, a core is settled from a refusal until its next try may go otherwise.
 * While all that wait for a line are settled, they sleep, and their tries are worked out when they wake.
 */
export class SleepingStalls extends Stalls implements Recheck {
  /** For each line, how many cores are stalled on it, and how many of those are settled. */
  readonly waiting: Uint8Array;
  private readonly settledOn: Uint8Array;
  private readonly isSettled: Uint8Array;
  /** For each core, those that it has refused since it last unsettled them. */
  private readonly refused: CoreSets;
  /** The refusals of those that sleep, by line. */
  private readonly asleep = new Map<number, Refusal[]>();
  private isSteady: boolean | undefined = undefined;

  constructor(engine: Engine) {
    super(engine);
    this.waiting = new Uint8Array(engine.memory.numbers.length);
    this.settledOn = new Uint8Array(engine.memory.numbers.length);
    this.isSettled = new Uint8Array(engine.cores.length);
    this.refused = newCoreSets(engine.cores.length, engine.cores.length);
  }

  override refuse(request: Access, refusers: readonly Core[], terms?: RefusalTerms): void {
    super.refuse(request, refusers, terms);
    const { core, line } = request;
    this.waiting[line]++;
    this.isSteady ??= isPromised('steadyRefusals', decidersOf(this.engine.mechanisms));
    // A task times its own tries, and a request that a protocol makes for another line queues otherwise.
    if (!this.isSteady || core.isBusy || request.deferred || !this.blocksLine(terms)) return;
    for (let i = 0; i < refusers.length; i++) this.refused.add(refusers[i].id, core.id);
    this.isSettled[core.id] = 1;
    this.settledOn[line]++;
  }

  override lift(cpu: Cpu): void {
    this.tryOf(cpu);
    const { line } = this.refusalOf(cpu);
    this.waiting[line]--;
    super.lift(cpu);
  }

  /** A core has just been refused. */
  sleepIfSettled(cpu: Cpu): void {
    const { queues, clock, memory } = this.engine;
    const { line } = this.refusalOf(cpu);
    if (this.settledOn[line] !== this.waiting[line]) return;
    const isSettled = ({ id }: Cpu): boolean => this.isSettled[id] === 1;
    if (!queues.waitingFor(line).every(isSettled)) return;
    queues.disband(line);
    const sleepers = this.refusals.filter((refusal) => refusal.line === line);
    for (const { core } of sleepers) {
      cpuOf(core).time = Infinity;
      clock.schedule(cpuOf(core));
    }
    this.asleep.set(line, sleepers);
    memory.homes.watcher = this;
  }

  /** Puts the line's sleepers where their tries would have brought them by now. */
  beforeUse(line: number): void {
    const sleepers = this.waiting[line] === 0 ? undefined : this.asleep.get(line);
    if (sleepers !== undefined) this.wake(line, sleepers);
  }

  private wake(line: number, sleepers: Refusal[]): void {
    const { queues, clock, memory } = this.engine;
    this.asleep.delete(line);
    memory.homes.watcher = undefined;
    skipTries(sleepers, memory.homes, clock).forEach((tries, i) => this.count(sleepers[i], tries));
    for (const { core, retryAt } of sleepers.sort(
      (a, b) => issueStampOf(a, clock) - issueStampOf(b, clock),
    )) {
      const cpu = cpuOf(core);
      if (clock.hasPassed(retryAt, cpu)) queues.join(cpu, line, retryAt);
      else cpu.time = retryAt;
      clock.schedule(cpu);
    }
    if (this.asleep.size > 0) memory.homes.watcher = this;
  }

  tryOf(core: Core): void {
    if (this.isSettled[core.id] === 0) return;
    const { line } = this.refusalOf(core);
    this.isSettled[core.id] = 0;
    this.settledOn[line]--;
    this.beforeUse(line);
  }

  triesRefusedBy(holder: Core): void {
    for (const id of this.refused.others(holder.id, NONE)) {
      const cpu = this.engine.cores[id];
      this.refused.remove(holder.id, id);
      if (this.isSettled[id] === 1 && this.refusalOf(cpu).refusers.includes(holder)) this.tryOf(cpu);
    }
  }

  triesOn(line: number): void {
    if (line !== NONE && this.settledOn[line] !== 0) this.unsettleAllOn(line);
  }

  private unsettleAllOn(line: number): void {
    for (const refusal of this.refusals) if (refusal.line === line) this.tryOf(refusal.core);
  }

  triesIf(test: (refusal: Refusal) => boolean): void {
    for (const refusal of this.refusals)
      if (this.isSettled[refusal.core.id] === 1 && test(refusal)) this.tryOf(refusal.core);
  }
}
