import { NONE } from '../../../machine/cache.js';

/** A version that a newer one has superseded. */
export interface Superseded {
  readonly line: number;
  /** When the superseded version was committed. */
  readonly since: number;
  nextHeld: Superseded | undefined;
}

/**
 * The running attempts in the order of their begins, and the old versions that they can read. The youngest
 * that can read a version holds it, and hands it to the next older at its end (section IV-D).
 */
export class Snapshots {
  /** Each core's latest begin timestamp. */
  readonly timestamps: Float64Array;
  running = 0;
  oldVersions = 0;
  /** Old versions, and the newest of each line that has one. */
  mostLive = 0;
  private linesWithOld = 0;
  private oldest = NONE;
  private youngest = NONE;
  private readonly older: Int32Array;
  private readonly younger: Int32Array;
  private readonly held: (Superseded | undefined)[];
  private readonly oldOfLine: Int32Array;

  constructor(cores: number, lines: number) {
    this.timestamps = new Float64Array(cores);
    this.older = new Int32Array(cores);
    this.younger = new Int32Array(cores);
    this.held = new Array<Superseded | undefined>(cores).fill(undefined);
    this.oldOfLine = new Int32Array(lines);
  }

  get lowWater(): number {
    return this.oldest === NONE ? Infinity : this.timestamps[this.oldest];
  }

  open(core: number, timestamp: number): void {
    this.timestamps[core] = timestamp;
    this.running++;
    this.link(this.youngest, core);
    this.link(core, NONE);
  }

  close(core: number): void {
    const heir = this.older[core];
    this.running--;
    this.link(heir, this.younger[core]);
    for (let version = this.held[core]; version !== undefined; version = this.held[core]) {
      this.held[core] = version.nextHeld;
      version.nextHeld = undefined;
      if (this.hold(heir, version)) continue;
      this.oldVersions--;
      if (--this.oldOfLine[version.line] === 0) this.linesWithOld--;
    }
  }

  /** Keeps a version if an attempt other than the writer's can read it, and says whether it did. */
  keep(version: Superseded, writer: number): boolean {
    if (!this.hold(this.youngest === writer ? this.older[writer] : this.youngest, version)) return false;
    if (this.oldOfLine[version.line]++ === 0) this.linesWithOld++;
    this.mostLive = Math.max(this.mostLive, ++this.oldVersions + this.linesWithOld);
    return true;
  }

  private hold(core: number, version: Superseded): boolean {
    if (core === NONE || this.timestamps[core] < version.since) return false;
    version.nextHeld = this.held[core];
    this.held[core] = version;
    return true;
  }

  private link(older: number, younger: number): void {
    if (older === NONE) this.oldest = younger;
    else this.younger[older] = younger;
    if (younger === NONE) this.youngest = older;
    else this.older[younger] = older;
  }
}
