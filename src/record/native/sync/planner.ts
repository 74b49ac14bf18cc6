import { BEGIN, COMMIT, LIMITS, READ, WORK, WRITE } from '../../../trace/events.js';
import {
  Kind,
  LockFlag,
  type Naming,
  OBSTACLES,
  type Point,
  type RecordVisitor,
  type StreamRecord,
  WAITS,
} from '../records.js';
import { sourcesOf } from './conditions.js';
import type { LockChoice } from './lock-choice.js';
import { Plan } from './plan.js';
import { Primitives } from './primitives.js';
import { type Section, Sections } from './sections.js';
import { Spins } from './spins.js';
import { Visits } from './visits.js';

/** A section that reads for longer than this many records before it waits is work. */
const LONGEST_POLL = 64;
const CROSSES = 'is unlocked out of nesting order';

/** Follows the records as the program runs, and makes the plan by which they become events. */
export class Planner {
  readonly plan: Plan;
  private readonly sections = new Sections();
  private readonly primitives: Primitives;
  private readonly spins = new Spins();
  private hasSections = false;
  private running = 0;
  /** By thread: its last record that was more than a read, and its last section that ended. */
  private readonly lastEffect: number[] = [];
  private readonly lastEnded: (Section | undefined)[] = [];
  /** By lock: an unlock by a thread that did not hold it, for which the next holder waits. */
  private readonly returned = new Map<number, Point>();

  constructor(
    private readonly naming: Naming,
    private readonly choice: LockChoice,
  ) {
    this.plan = new Plan(naming, choice);
    this.primitives = new Primitives(naming);
  }

  /** Whether the plan for the last record depends on records to come. */
  get looksAhead(): boolean {
    return this.hasSections || this.primitives.isInUse;
  }

  follow(record: StreamRecord): void {
    const { plan, sections } = this;
    const { kind, thread, index } = record;
    const open = sections.open[thread];
    for (const source of this.primitives.follow(record)) this.order(source, record, open);
    if (kind === BEGIN || kind === COMMIT) sections.nest(record);
    this.hasSections ||= kind === Kind.lock || kind === Kind.notify;
    if (!this.hasSections) return;
    if (thread !== this.running) {
      for (const section of sections.open[this.running]) plan.interrupted.add(section.index);
      this.running = thread;
    }
    if (this.spins.follow(record, open.length > 0)) plan.keep(open, WAITS);
    if (kind === READ || kind === WORK) return;
    if (kind !== WRITE) this.followControl(record, open);
    this.lastEffect[thread] = index;
  }

  /** Completes the plan, and returns its notes. `replay` goes through the records again. */
  finish(replay: (visit: RecordVisitor) => void): string[] {
    const { plan } = this;
    plan.keep(this.sections.open.flat(), 'is still held at the end');
    if (plan.hasConditions || plan.monitors.size > 0) {
      const visits = new Visits(plan, this.naming);
      replay((record) => visits.follow(record));
      for (const [visit, sources] of sourcesOf(visits.finish()))
        for (const source of sources) this.order(source, visit.start, visit.enclosing);
    }
    return plan.notes();
  }

  /** A transaction waits before it begins, so it cannot wait for what happened after that. */
  private order(from: Point, to: Point, enclosing: readonly Section[]): void {
    if (from.thread === to.thread) return;
    this.plan.edges.add(from, to);
    this.plan.keep(
      enclosing.filter(({ index }) => index < from.index),
      WAITS,
    );
  }

  private followControl(record: StreamRecord, open: readonly Section[]): void {
    const { plan, sections } = this;
    const depth = sections.depths[record.thread];
    switch (record.kind) {
      case COMMIT:
        return plan.keep(
          open.filter((section) => section.depth > depth),
          'outlasts the transaction in which it began',
        );
      case Kind.lock:
        this.lock(record, open);
        if (open.length + depth > LIMITS.nesting) plan.keep(open, `nests deeper than ${LIMITS.nesting}`);
        return;
      case Kind.unlock:
        return this.unlock(record, open);
      case Kind.notify:
        return this.notify(record, open);
      case Kind.obstacle:
        return plan.keep(open, OBSTACLES[record.detail]);
      case Kind.threadEnd:
        return plan.keep(sections.abandon(record), 'is still held when its thread ends');
      case Kind.regionEnd:
        return plan.keep(sections.abandon(record), 'is still held when the region of interest ends');
    }
  }

  private lock(record: StreamRecord, open: readonly Section[]): void {
    const returned = this.returned.get(record.address);
    this.returned.delete(record.address);
    if (returned) this.order(returned, record, open);
    const section = this.sections.lock(record);
    if (!section) return;
    this.choice.see(this.naming.symbolOf(record), this.naming.lineOf(section.site));
    if (section.locks.length > 1) this.plan.groups.set(section.index, section.locks);
    else if (open.length === 1) this.spins.forget(record.thread);
  }

  private unlock(record: StreamRecord, open: readonly Section[]): void {
    const { plan, sections } = this;
    const { thread, address, index } = record;
    const section = sections.unlock(record);
    if (!section) return;
    if (section.thread !== thread) {
      this.returned.set(address, record);
      return plan.lend(section);
    }
    const inner = open.filter((other) => other.index > section.index);
    if (inner.length > 0) plan.keep([section, ...inner], CROSSES);
    if (section.depth < sections.depths[thread]) plan.keep([section], 'ends inside a transaction');
    this.lastEnded[thread] = section;
    if (!(record.detail & LockFlag.forCondition)) return;
    plan.monitors.add(address);
    if (this.lastEffect[thread] === section.index && index - section.index <= LONGEST_POLL)
      plan.polls.add(section.index);
  }

  /** A condition is signalled under its mutex, or just after. */
  private notify({ thread }: StreamRecord, open: readonly Section[]): void {
    const ended = this.lastEnded[thread];
    const isRecent = ended && ended.index > (open.at(-1)?.index ?? -1);
    this.plan.hasConditions = true;
    for (const { index, locks } of isRecent ? [...open, ended] : open) {
      this.plan.notifiers.add(index);
      for (const { address } of locks) this.plan.monitors.add(address);
    }
  }
}
