import { RecentTable } from './recent-table.js';

export type Scoring = 'addr' | 'age' | 'inst' | 'inst-addr';

/** The score of a store instruction that has had a part in any abort. */
const INSTRUCTION_SCORE = 2;

/** One core's estimate of how prone a write is to conflict, from the aborts that the core has suffered. */
export class WriteScores {
  private readonly abortsByLine: RecentTable<number>;
  private readonly guiltySites: RecentTable<true>;
  /** The attempt's first store to each line that had a score by then. */
  private readonly sites = new Map<number, number>();
  private readonly byAddress: boolean;
  private readonly byInstruction: boolean;

  constructor(scoring: Scoring, entries: number) {
    this.abortsByLine = new RecentTable(entries);
    this.guiltySites = new RecentTable(entries);
    this.byAddress = scoring === 'addr' || scoring === 'inst-addr';
    this.byInstruction = scoring === 'inst' || scoring === 'inst-addr';
  }

  of(line: number, site: number): number {
    const address = this.byAddress ? (this.abortsByLine.get(line) ?? 0) : 0;
    return address + (this.byInstruction && this.guiltySites.get(site) ? INSTRUCTION_SCORE : 0);
  }

  noteWrite(line: number, site: number): void {
    if (this.byInstruction && this.abortsByLine.get(line) !== undefined) this.sites.set(line, site);
  }

  noteAbort(line: number): void {
    this.abortsByLine.set(line, (this.abortsByLine.get(line) ?? 0) + 1);
    const site = this.sites.get(line);
    if (site !== undefined) this.guiltySites.set(site, true);
  }

  endAttempt(): void {
    if (this.sites.size > 0) this.sites.clear();
  }
}
