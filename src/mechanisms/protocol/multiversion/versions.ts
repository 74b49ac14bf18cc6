import type { Party } from '../../../engine/party.js';
import type { Counters } from '../../../engine/slots.js';
import { emptyList } from '../../../support/empty-list.js';

/** What one commit, or one plain store, made of one line. */
export interface Version {
  readonly line: number;
  readonly timestamp: number;
  /** See `History`. */
  readonly publication: number;
  readonly writer: Party;
  older: Version | undefined;
}

/**
 * The committed writes that some running attempt's snapshot does not include: the entries of the commit
 * queue, and with them the versions that they superseded. Timestamps here never wrap.
 */
export class Versions {
  /** Oldest first, from `collected` on. */
  private queue = emptyList<Version>();
  private collected = 0;
  private readonly newest: (Version | undefined)[];
  /** The begin timestamps of running attempts, oldest first. */
  private readonly snapshots = new Set<number>();
  private lowWater = Infinity;
  private created = 0;
  private mostLive = 0;

  constructor(lines: number) {
    this.newest = new Array<Version | undefined>(lines).fill(undefined);
  }

  /** Running attempts that may need old versions. */
  get readers(): number {
    return this.snapshots.size;
  }

  openSnapshot(timestamp: number): void {
    if (this.snapshots.add(timestamp).size === 1) this.lowWater = timestamp;
  }

  /** Collects what lies below the new low-water mark. */
  closeSnapshot(timestamp: number): void {
    const { snapshots, queue } = this;
    snapshots.delete(timestamp);
    if (timestamp === this.lowWater) this.lowWater = snapshots.values().next().value ?? Infinity;
    const { lowWater } = this;
    while (this.collected < queue.length && queue[this.collected].timestamp < lowWater) {
      const version = queue[this.collected++];
      version.older = undefined;
      if (this.newest[version.line] === version) this.newest[version.line] = undefined;
    }
    if (this.collected > 256 && this.collected * 2 > queue.length) {
      this.queue = queue.slice(this.collected);
      this.collected = 0;
    }
  }

  add(line: number, timestamp: number, publication: number, writer: Party): void {
    const version = { line, timestamp, publication, writer, older: this.newest[line] };
    this.newest[line] = version;
    this.created++;
    this.mostLive = Math.max(this.mostLive, this.queue.push(version) - this.collected);
  }

  /** The line's newest version, if it is newer than the snapshot. */
  newerThan(line: number, snapshot: number): Version | undefined {
    const version = this.newest[line];
    return version !== undefined && version.timestamp > snapshot ? version : undefined;
  }

  /** The line's versions after the snapshot, oldest first. */
  ofLineAfter(line: number, snapshot: number): Version[] {
    const versions: Version[] = [];
    for (let version = this.newest[line]; version && version.timestamp > snapshot; version = version.older)
      versions.push(version);
    return versions.reverse();
  }

  /** All versions after the snapshot, oldest first. */
  allAfter(snapshot: number): Version[] {
    return this.queue.slice(this.queue.findLastIndex((version) => version.timestamp < snapshot) + 1);
  }

  counters(): Counters {
    const live = this.queue.length - this.collected;
    return {
      versionsKept: this.created,
      versionsCollected: this.created - live,
      mostLiveVersions: this.mostLive,
    };
  }
}
