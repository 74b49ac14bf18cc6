import { NONE } from '../../machine/cache.js';
import { Cpu, Mode } from '../cpu.js';
import type { Engine } from '../engine.js';
import {
  FIRST_ACCESS,
  FIRST_READ,
  FIRST_TOUCH,
  GAPS,
  MARKS,
  ON_EXEMPT_LINE,
  SHARED,
} from '../program/segment.js';
import { isPromised } from './kept-promises.js';
import {
  EVENT,
  LEAD,
  type LeadFinder,
  leadFinderOf,
  NEXT_GAP,
  PLAIN_REPEAT_MARKS,
  REPEAT_MARKS,
  TOUCHES,
  WINDOW_START,
} from './leads.js';
import { liesAhead, takeBack } from './rewinder.js';
import { Run } from './run.js';

/** The marks of the first accesses that mean nothing to the policy until another core asks who holds the line. */
function passedMarksOf({ mechanisms }: Engine): number {
  const { protocol, tracking, onAccess, predictions } = mechanisms;
  if (onAccess.length + predictions.length > 0 || !isPromised('quietFirstReads', [protocol, tracking]))
    return 0;
  return FIRST_TOUCH | (isPromised('quietFirstWrites', [protocol, tracking]) ? FIRST_ACCESS : FIRST_READ);
}

/** A core that may have run ahead of global time. It keeps its place among the leads too. */
export class FastCpu extends Cpu {
  readonly run = new Run();
  /** The segment's leads, and the place of the first from `pc` on. */
  leads: Int32Array;
  lead = 0;
  /** `segment.gapsUpTo(pc)` */
  gaps: number;
  private readonly finder: LeadFinder;
  private nextGap = 0;
  private nextLead = 0;
  private beginLead = 0;
  private passedMarks = NONE;

  constructor(id: number, engine: Engine) {
    super(id, engine);
    this.finder = leadFinderOf(engine.program);
    this.leads = this.finder.leadsOf(this.segment);
    this.gaps = this.segment.gapOf(0);
  }

  override present(): this {
    if (this.run.open) takeBack(this);
    return this;
  }

  override hasExecuted(event: number): boolean {
    return !liesAhead(this, event);
  }

  override headOf(line: number): number {
    const head = super.headOf(line);
    return head === NONE || liesAhead(this, head) ? NONE : head;
  }

  override updateMode(): void {
    const { run, engine } = this.present();
    super.updateMode();
    if (this.passedMarks === NONE) this.passedMarks = passedMarksOf(engine);
    const passed = this.mode === Mode.speculative ? this.passedMarks : 0;
    // The checker is shown every shared access in its turn.
    run.stopMarks = (this.hookMarks & ~passed) | ON_EXEMPT_LINE | (engine.history === undefined ? 0 : SHARED);
    run.maySkip = (run.stopMarks & (this.active ? REPEAT_MARKS : PLAIN_REPEAT_MARKS)) === 0;
    run.trusted = false;
  }

  /** Unlike the segment, the leads are in the host's cache. */
  override fetch(): void {
    const { leads, lead, pc } = this;
    if (leads[(lead + EVENT) | 0] !== pc) return this.fetchRepeat();
    this.key = leads[lead];
    this.marks = leads[(lead + MARKS) | 0];
    this.nextGap = leads[(lead + NEXT_GAP) | 0];
    this.nextLead = (lead + LEAD) | 0;
    if ((this.marks & WINDOW_START) !== 0) this.run.trusted = true;
  }

  private fetchRepeat(): void {
    super.fetch();
    this.nextGap = this.segment.gapOf(this.pc + 1);
    this.nextLead = this.lead;
  }

  override pass(cycles: number): void {
    const { nextGap } = this;
    this.pc++;
    this.lead = this.nextLead;
    this.gaps = (this.gaps + nextGap) | 0;
    this.time += cycles + nextGap;
  }

  override markBegin(): number {
    this.beginEvent = this.pc;
    this.beginLead = this.lead;
    this.firstTouch = this.leads[this.lead + TOUCHES];
    return this.segment.touches[this.firstTouch - 2];
  }

  override returnToBegin(): void {
    this.lead = this.beginLead;
    this.gaps = this.leads[this.lead + GAPS];
    super.returnToBegin();
  }

  override nextSegment(): boolean {
    if (!super.nextSegment()) return false;
    this.leads = this.finder.leadsOf(this.segment);
    this.lead = 0;
    this.gaps = this.segment.gapOf(0);
    return true;
  }
}
