import type { Party } from '../../../engine/party.js';
import type { Counters } from '../../../engine/slots.js';
import { emptyList } from '../../../support/empty-list.js';
import type { Snapshots, Superseded } from './snapshots.js';

/** What one commit, or one plain store, made of one line. It also stands for the version that it superseded. */
export interface Version extends Superseded {
  readonly timestamp: number;
  /** See `History`. */
  readonly publication: number;
  readonly writer: Party;
  older: Version | undefined;
}

/**
 * The committed writes that some running attempt's snapshot does not include: the entries of the commit
 * queue. Timestamps here never wrap.
 */
export class Versions {
  /** Oldest first, from `collected` on. */
  private queue = emptyList<Version>();
  private collected = 0;
  private readonly newest: (Version | undefined)[];
  private created = 0;
  /** In the queue. The plain stores between two timestamps make one. */
  writeSets = 0;
  private mostWriteSets = 0;

  constructor(
    lines: number,
    private readonly snapshots: Snapshots,
  ) {
    this.newest = new Array<Version | undefined>(lines).fill(undefined);
  }

  /** Drops the entries below the low-water mark. */
  collect(): void {
    const { queue } = this;
    const { lowWater } = this.snapshots;
    while (this.collected < queue.length && queue[this.collected].timestamp < lowWater) {
      const version = queue[this.collected++];
      version.older = undefined;
      if (this.newest[version.line] === version) this.newest[version.line] = undefined;
      if (this.collected === queue.length || queue[this.collected].timestamp !== version.timestamp)
        this.writeSets--;
    }
    if (this.collected > 256 && this.collected * 2 > queue.length) {
      this.queue = queue.slice(this.collected);
      this.collected = 0;
    }
  }

  /** Returns whether a running attempt can still read the version that this one supersedes. */
  add(line: number, timestamp: number, publication: number, writer: Party): boolean {
    const { queue } = this;
    const older = this.newest[line];
    const since = older?.timestamp ?? 0;
    const version: Version = { line, timestamp, publication, writer, older, since, nextHeld: undefined };
    if (this.writeSets === 0 || queue[queue.length - 1].timestamp !== timestamp)
      this.mostWriteSets = Math.max(this.mostWriteSets, ++this.writeSets);
    this.newest[line] = version;
    this.created++;
    queue.push(version);
    return this.snapshots.keep(version, writer.actor.thread);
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
    return {
      versionsKept: this.created,
      versionsCollected: this.created - this.snapshots.oldVersions,
      mostLiveVersions: this.snapshots.mostLive,
      mostQueuedWriteSets: this.mostWriteSets,
    };
  }
}
