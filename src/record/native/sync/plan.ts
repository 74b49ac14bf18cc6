import type { Naming, StreamRecord } from '../records.js';
import { Edges } from './edges.js';
import { type LockChoice, lockName } from './lock-choice.js';
import type { Section } from './sections.js';

const NOTES_SHOWN = 10;

/** What the whole run says about each of its parts. Sections go by their indexes. */
export class Plan {
  readonly edges = new Edges();
  /** Sections that only found a condition false. They are waiting, and are left out. */
  readonly polls = new Set<number>();
  /** Sections whose lock another thread gave back. A signal and a wait stand for them. */
  readonly lent = new Set<number>();
  /** Sections during which another thread ran. */
  readonly interrupted = new Set<number>();
  /** The locks of sections that take several together. */
  readonly groups = new Map<number, readonly StreamRecord[]>();
  /** Sections that signal a condition, and the addresses of the mutexes that guard one. */
  readonly notifiers = new Set<number>();
  readonly monitors = new Set<number>();
  hasConditions = false;
  /** Sections that cannot be transactions, with a note if the user wanted them to be. */
  private readonly unfit = new Map<number, string | undefined>();

  constructor(
    private readonly naming: Naming,
    private readonly choice: LockChoice,
  ) {}

  locksOf(section: Section): readonly StreamRecord[] {
    return this.groups.get(section.index) ?? section.locks;
  }

  elides(section: Section): boolean {
    return !this.unfit.has(section.index) && this.isChosen(section);
  }

  /** These cannot be transactions. `reason` completes "it", and the first one stands. */
  keep(sections: readonly Section[], reason: string): void {
    for (const section of sections)
      if (!this.unfit.has(section.index)) this.refuse(section, `stays a lock, since it ${reason}`);
  }

  lend(section: Section): void {
    this.lent.add(section.index);
    this.refuse(section, 'is not elided, since it is unlocked by another thread');
  }

  notes(): string[] {
    const counts = new Map<string, number>();
    for (const note of this.unfit.values()) if (note) counts.set(note, (counts.get(note) ?? 0) + 1);
    const notes = [...counts].map(([note, count]) => (count > 1 ? `${note} (${count} times).` : `${note}.`));
    const more = notes.splice(NOTES_SHOWN).length;
    return more > 0 ? [...notes, `Other places where a section stays a lock: ${more}.`] : notes;
  }

  private isChosen(section: Section): boolean {
    const symbols = this.locksOf(section).map((lock) => this.naming.symbolOf(lock));
    return this.choice.elides(symbols, this.naming.lineOf(section.site));
  }

  private refuse(section: Section, outcome: string): void {
    const lock = lockName(this.naming.symbolOf(section.locks[0]));
    const note = `The section of ${lock} at ${this.naming.lineOf(section.site)} ${outcome}`;
    this.unfit.set(section.index, this.isChosen(section) ? note : undefined);
  }
}
