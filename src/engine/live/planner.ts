import { InputError } from '../../support/errors.js';
import { Effect, type Plan, type Reply } from '../../trace/guest.js';
import type { Core } from '../core.js';
import type { Cpu } from '../cpu.js';
import type { Engine } from '../engine.js';
import { type History, NEWEST } from '../history.js';
import type { Observer } from '../observer.js';
import { StuckError } from '../watchdog.js';
import type { LiveProgram, Part, Slot } from './program.js';
import { isSameEvent, repeats } from './repeats.js';
import { Values } from './values.js';

/** Beyond ten times the recording's transactions, so many commits that change nothing are a livelock. */
const EMPTY_COMMITS = 20_000;
const NOTHING_SEEN = new Uint8Array(0);
/** In events. */
const LONG_PLAN = 2000;
const UNREPEATABLE = 'does not do the same when it runs again on the same values';
const ADVICE = 'Its body must depend only on shared memory and on random numbers that an abort sets back.';

/** Where a thread stands in what the guest has given it. */
export interface Place {
  slot: Slot;
  /** The stretch and the plan that come next. */
  readonly ahead: Part[];
  /** The oldest publication that its reads may look back to. */
  since: number;
  inPlace: boolean;
  /** Nothing follows what is ahead. */
  isEnding: boolean;
}

/** Keeps each attempt's plan true to what its reads get, and tells the guest what has become of its writes. */
export class Planner implements History, Observer {
  readonly places: Place[] = [];
  /** By thread: told of each line that changes. */
  readonly sleepers = new Map<number, (line: number) => void>();
  private engine!: Engine;
  private effects: number[] = [];
  /** The plans that were made with forced reads. */
  private readonly forced = new WeakSet<Part>();
  private hasRaced = false;
  /** Commits since memory last changed. */
  private emptyCommits = 0;
  private readonly values = new Values(
    () => Math.min(...this.engine.cores.map((cpu) => this.oldestFor(cpu))),
    (line) => {
      this.emptyCommits = 0;
      for (const tell of this.sleepers.values()) tell(line);
    },
  );

  /** `checker` is shown the same history. */
  constructor(
    private readonly program: LiveProgram,
    private readonly checker: History | undefined,
  ) {}

  attach(engine: Engine): void {
    this.engine = engine;
    for (const { id } of engine.cores)
      this.places[id] = {
        slot: { part: this.program.empty },
        ahead: [],
        since: 0,
        inPlace: false,
        isEnding: false,
      };
  }

  /** Lets a thread run on, and puts what it did ahead of it. */
  advance(thread: number): Reply {
    const reply = this.program.ask({ kind: 'advance', thread, effects: this.takeEffects() });
    const place = this.places[thread];
    place.since = this.values.publications;
    place.isEnding = reply.ended ?? false;
    for (const steps of [reply.stretch, reply.plan])
      if (steps) place.ahead.push(this.program.partOf(steps, thread, place.since));
    return reply;
  }

  finish(): Reply {
    return this.program.ask({ kind: 'finish', effects: this.takeEffects() });
  }

  /** What the body does on committed memory, as it is now. */
  planAfresh(thread: number): Part {
    return this.plan(thread, NOTHING_SEEN);
  }

  onBegin({ id, retries, irrevocable }: Core): void {
    const cpu = this.engine.cores[id];
    const place = this.places[id];
    // A first attempt was planned with the stretch before it, and its reads will show if that is too long ago.
    const isStale = place.since < this.values.publications || place.slot.part.steps.isCut;
    // A snapshot's plan must be of this moment, or each read of what changes later would need another.
    const mustBeFresh = irrevocable || this.engine.mechanisms.protocol.visibleTo !== undefined;
    if (retries === 0 && !(mustBeFresh && isStale)) return;
    if (!mustBeFresh && this.isWorthKeeping(place.slot.part)) return;
    const part = this.planAfresh(id);
    if (!repeats(place.slot.part, part))
      this.engine.notes.add(`${this.nameOf(cpu)} ${UNREPEATABLE}. ${ADVICE}`);
    place.since = part.asOf;
    this.adopt(cpu, part);
  }

  /** The code after transactions runs in the order of their commits, as it does in a recording. */
  onCommit({ id }: Core): void {
    this.advance(id);
  }

  begin(thread: number, site: number, inPlace: boolean): void {
    this.places[thread].inPlace = inPlace;
    this.checker?.begin(thread, site, inPlace);
  }

  read(thread: number, line: number, offset: number, size: number, asOf: number): void {
    this.checker?.read(thread, line, offset, size, asOf);
    this.follow(this.engine.cores[thread], asOf);
  }

  write(thread: number, line: number, offset: number, size: number): void {
    this.checker?.write(thread, line, offset, size);
    const { slot, inPlace } = this.places[thread];
    this.values.write({ thread, slot, event: this.engine.cores[thread].pc, inPlace });
  }

  release(thread: number, line: number, offset: number, size: number): void {
    this.checker?.release(thread, line, offset, size);
  }

  commit(thread: number): void {
    this.checker?.commit(thread);
    const keepsWrites = !this.places[thread].slot.part.steps.aborts;
    this.values.publications++;
    this.values.close(thread, keepsWrites);
    if (keepsWrites) this.effects.push(Effect.commit, thread, 0);
    const { name, counts } = this.program.trace;
    if (++this.emptyCommits < EMPTY_COMMITS + 10 * counts.transactions) return;
    throw new StuckError(
      'livelock',
      `${name}: livelock at cycle ${this.engine.now}: ${this.emptyCommits} commits in a row changed nothing. ` +
        `${this.nameOf(this.engine.cores[thread])} of thread ${thread} seems to poll for a thread that it starves. ` +
        'Let it pause for longer between polls, or try a fair lock, as with lock=queue.',
    );
  }

  abort(thread: number): void {
    this.checker?.abort(thread);
    this.values.close(thread, false);
  }

  plainRead(thread: number, line: number, offset: number, size: number): void {
    this.checker?.plainRead(thread, line, offset, size);
    const cpu = this.engine.cores[thread];
    if (cpu.active) this.follow(cpu, NEWEST);
    else this.watchForRace(cpu);
  }

  plainWrite(thread: number, line: number, offset: number, size: number): void {
    this.checker?.plainWrite(thread, line, offset, size);
    const { active, pc } = this.engine.cores[thread];
    const { part } = this.places[thread].slot;
    this.values.store(thread, part, pc);
    this.effects.push(active ? Effect.storeOfPlan : Effect.storeOfStretch, thread, part.places[pc]);
  }

  /** A retry may abort long before its end, so a long plan of committed memory serves until a read differs. */
  private isWorthKeeping(part: Part): boolean {
    return part.segment.length > LONG_PLAN && part.steps.fault === undefined && !this.forced.has(part);
  }

  /** Plans again if the read that is being executed gets other bytes than were planned. */
  private follow(cpu: Cpu, asOf: number): void {
    const { part } = this.places[cpu.id].slot;
    const bytes = this.values.differing(cpu.id, part, cpu.pc, asOf);
    if (bytes === undefined) return;
    const seen = part.steps.values.slice(0, part.places[cpu.pc] + bytes.length);
    seen.set(bytes, part.places[cpu.pc]);
    const next = this.plan(cpu.id, seen);
    for (let event = 0; event <= cpu.pc; event++) {
      if (isSameEvent(part, next, event)) continue;
      const fault = next.steps.fault ? `\nThe second run failed: ${next.steps.fault}` : '';
      throw new InputError(
        `${this.program.trace.name}: ${this.nameOf(cpu)} ${UNREPEATABLE}, so it cannot run live. ${ADVICE}${fault}`,
      );
    }
    this.forced.add(next);
    this.adopt(cpu, next);
  }

  /** Code outside transactions cannot run again, so a read of it that comes out stale is only reported. */
  private watchForRace({ id, pc, segment }: Cpu): void {
    const { part } = this.places[id].slot;
    // A lone read is a poll, which will see the value the next time round.
    const isAlone = part.steps.values.length === segment.sizeOf(pc);
    if (this.hasRaced || isAlone || !this.values.differing(id, part, pc, NEWEST)) return;
    this.hasRaced = true;
    this.engine.notes.add(
      `At ${this.program.trace.sites[segment.siteOf(pc)] || 'one place'}, a read outside transactions raced with another ` +
        "thread's write. It got the value from the start of its stretch of code, not from its own cycle.",
    );
  }

  private plan(thread: number, seen: Uint8Array): Part {
    const { irrevocable } = this.engine.cores[thread];
    const { plan } = this.program.ask({
      kind: 'plan',
      thread,
      seen,
      irrevocable,
      effects: this.takeEffects(),
    });
    return this.program.partOf(plan as Plan, thread, this.values.publications);
  }

  private adopt(cpu: Cpu, part: Part): void {
    this.places[cpu.id].slot.part = part;
    cpu.segment = part.segment;
  }

  private oldestFor({ id, pc, segment }: Cpu): number {
    const { ahead, since } = this.places[id];
    return ahead.length === 0 && pc === segment.length - 1 ? Infinity : since;
  }

  private takeEffects(): number[] {
    const { effects } = this;
    this.effects = [];
    return effects;
  }

  private nameOf({ transaction }: Cpu): string {
    return `Transaction "${this.program.trace.sites[transaction]}"`;
  }
}
