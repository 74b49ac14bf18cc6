import { NONE } from './cache.js';
import { type CoreSets, newCoreSets } from './core-sets.js';

/**
 * A full-map MESI directory. A line has one owner (E, or M if dirty), or any number of sharers. Clean lines
 * leave a cache in silence, so a core that is listed may no longer hold the line.
 */
export class Directory {
  /** `(owner + 1) << 1 | dirty` */
  private readonly states: Uint16Array;
  private readonly listed: CoreSets;

  constructor(lines: number, cores: number) {
    this.states = new Uint16Array(lines);
    this.listed = newCoreSets(lines, cores);
  }

  ownerOf(line: number): number {
    return (this.states[line] >> 1) - 1;
  }

  isDirty(line: number): boolean {
    return (this.states[line] & 1) !== 0;
  }

  isDirtyIn(line: number, core: number): boolean {
    return this.states[line] === (((core + 1) << 1) | 1);
  }

  lists(line: number, core: number): boolean {
    return this.listed.has(line, core);
  }

  listsOther(line: number, core: number): boolean {
    return this.listed.hasOther(line, core);
  }

  /** The listed cores other than this one, lowest first. */
  others(line: number, core: number): readonly number[] {
    return this.listed.others(line, core);
  }

  /** Those of them that are in the first row of another table. */
  othersAmong(line: number, core: number, among: CoreSets): readonly number[] {
    const members: number[] = [];
    // Either set may be large, so each skips to the other's next member.
    for (let id = this.listed.next(line, 0); id !== NONE;) {
      const next = among.next(0, id);
      if (next === NONE) break;
      if (next === id && id !== core) members.push(id);
      id = this.listed.next(line, Math.max(next, id + 1));
    }
    return members;
  }

  setOwner(line: number, core: number, dirty: boolean): void {
    this.states[line] = ((core + 1) << 1) | (dirty ? 1 : 0);
    this.listed.add(line, core);
  }

  /** A former owner stays on as a sharer. */
  addSharer(line: number, core: number): void {
    this.states[line] = (NONE + 1) << 1;
    this.listed.add(line, core);
  }

  /** Lists a reader of a clean line: as its owner, if no other core is listed. */
  addReader(line: number, core: number): void {
    const { listed } = this;
    listed.add(line, core);
    this.states[line] = listed.hasOther(line, core) ? 0 : (core + 1) << 1;
  }

  unlist(line: number, core: number): void {
    if (this.ownerOf(line) === core) this.states[line] = 0;
    this.listed.remove(line, core);
  }
}
