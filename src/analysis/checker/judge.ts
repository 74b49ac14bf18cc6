import type { Attempt } from './attempt.js';
import type { Footprint } from './footprint.js';
import { Graph, Publication } from './graph.js';
import type { Uncommitted } from './uncommitted.js';
import { type Actor, type Dependency, type Link, PLAIN, type ViolationKind } from './verdict.js';
import { type Version, Versions } from './versions.js';

/** The least number of new records between two prunings. */
const PRUNE_AFTER = 4096;

/** Enters each publication in the dependency graph, and keeps the first violation. */
export class Judge {
  /** The number of the last publication. */
  clock = 0;
  snapshotIsolation = true;
  violation: { kind: ViolationKind; links: Link[] } | undefined = undefined;
  /** New records to go until a pruning pays for itself. */
  untilPrune = PRUNE_AFTER;
  readonly versions: Versions;
  readonly graph = new Graph();

  constructor(
    cells: number,
    private readonly uncommitted: Uncommitted,
  ) {
    this.versions = new Versions(cells);
  }

  commit(attempt: Attempt, footprint: Footprint): void {
    const { began } = attempt;
    const node = new Publication(
      attempt.thread,
      attempt.site,
      attempt.transaction,
      (attempt.number = ++this.clock),
    );
    for (const [writer, { cell, mask }] of attempt.overwrote ?? []) {
      if (writer.state !== 'committed') this.blame('dirty-write', writer, node, 'write-write', cell, mask);
    }

    // Writes go first: where two nodes have several edges, write-write makes for the shortest report.
    let writes = false;
    for (let i = 0; i < footprint.size; i++) {
      const mask = footprint.written[i];
      if (!mask) continue;
      const cell = footprint.cell[i];
      writes = true;
      if (this.snapshotIsolation && this.overwritten(node, cell, mask, began, this.clock))
        this.snapshotIsolation = false;
      if (!attempt.inPlace) this.requireClean(node, 'dirty-write', cell, mask);
      this.versions.publish(node, cell, mask);
    }

    const current: number[] = [];
    const bind = (cell: number, mask: number, at: number): void => {
      const left = mask && this.bindRead(node, began, cell, mask, at);
      if (left) current.push(cell, left);
    };
    for (const [cell, reads] of attempt.dirtyReads ?? []) {
      for (const { writer, mask, rewritten } of reads) {
        if (!mask) continue;
        if (writer.state !== 'committed') {
          this.blame(
            writer.state === 'open' ? 'dirty-read' : 'aborted-read',
            writer,
            node,
            'write-read',
            cell,
            mask,
          );
        } else if (mask & rewritten)
          this.blame('intermediate-read', writer, node, 'write-read', cell, mask & rewritten);
        else bind(cell, mask, writer.number);
      }
    }
    for (const [cell, reads] of attempt.earlierReads ?? [])
      for (const { mask, at } of reads) bind(cell, mask, at);
    for (let i = 0; i < footprint.size; i++) bind(footprint.cell[i], footprint.read[i], footprint.readAt[i]);

    // A node that writes nothing gains no predecessor later, so without one it is on no cycle.
    if (!writes && !node.hasPredecessor) return;
    for (let i = 0; i < current.length; i += 2) this.versions.addReader(node, current[i], current[i + 1]);
    this.add(node, footprint.size);
    const links = this.violation ? undefined : this.graph.cycleThrough(node);
    if (links) this.violation = { kind: 'cycle', links };
  }

  /** `masks` are the bytes written in consecutive cells, from `first` on. */
  plainWrite(thread: number, transaction: number, first: number, masks: Int32Array, count: number): void {
    const node = new Publication(thread, PLAIN, transaction, ++this.clock);
    for (let i = 0; i < count; i++) {
      this.requireClean(node, 'dirty-write', first + i, masks[i]);
      this.versions.publish(node, first + i, masks[i]);
    }
    this.add(node, count);
  }

  plainRead(thread: number, transaction: number, first: number, masks: Int32Array, count: number): void {
    let source: Publication | undefined;
    let mixed = false;
    for (let i = 0; i < count; i++) {
      if (this.uncommitted.top[first + i]) {
        this.requireClean({ thread, site: PLAIN, transaction }, 'dirty-read', first + i, masks[i]);
      }
      let unseen = masks[i];
      for (let piece = this.versions.newest(first + i); piece && unseen; piece = piece.rest) {
        if (!(piece.mask & unseen) || !piece.writer.live) continue;
        source ??= piece.writer;
        mixed ||= source !== piece.writer;
        unseen &= ~piece.mask;
      }
      mixed ||= unseen !== 0;
    }
    // If one writer gave every byte, its write-write edges already lead wherever this read would.
    if (!source || !mixed) return;
    const node = new Publication(thread, PLAIN, transaction, 0);
    for (let i = 0; i < count; i++) {
      this.follow(this.versions.newest(first + i), node, first + i, masks[i]);
      if (masks[i]) this.versions.addReader(node, first + i, masks[i]);
    }
    this.add(node, count);
  }

  /** Returns how many records remain. */
  prune(horizon: number): number {
    // After a violation only snapshot isolation is still in question, and that needs no edges.
    this.graph.prune(horizon, !this.violation);
    const records = this.graph.size + this.versions.prune(horizon);
    this.untilPrune = Math.max(PRUNE_AFTER, records);
    return records;
  }

  private add(node: Publication, records: number): void {
    this.graph.add(node);
    this.untilPrune -= 1 + records;
  }

  /** Adds the edges of a read made as of publication `at`. Returns the bytes that still await an overwriter. */
  private bindRead(node: Publication, began: number, cell: number, mask: number, at: number): number {
    if (at < began) {
      this.requireFresh(node, began, cell, mask, at);
      at = began;
    } else if (this.snapshotIsolation && this.overwritten(node, cell, mask, began, at))
      this.snapshotIsolation = false;

    let later: Version[] | undefined;
    let version = this.versions.newest(cell);
    for (; version && version.writer.number > at; version = version.older) {
      if (version.mask & mask) (later ??= []).push(version);
    }
    this.follow(version, node, cell, mask);
    if (!later) return mask;
    for (const { writer, mask: written } of later.reverse()) {
      if (!(written & mask)) continue;
      // The thread's own plain write, made while this attempt was suspended, is no conflict.
      if (writer.thread !== node.thread) node.precede(writer, 'read-write', cell, written & mask);
      else if (writer !== node) continue;
      mask &= ~written;
    }
    return mask;
  }

  private follow(version: Version | undefined, reader: Publication, cell: number, mask: number): void {
    for (let piece = version; piece; piece = piece.rest) {
      if (piece.mask & mask) piece.writer.precede(reader, 'write-read', cell, piece.mask & mask);
    }
  }

  /** Did another thread publish any of the bytes after `from`, up to `to`? */
  private overwritten(node: Publication, cell: number, mask: number, from: number, to: number): boolean {
    for (
      let version = this.versions.asOf(cell, to);
      version && version.writer.number > from;
      version = version.older
    ) {
      if (version.mask & mask && version.writer.thread !== node.thread) return true;
    }
    return false;
  }

  private requireFresh(node: Publication, began: number, cell: number, mask: number, at: number): void {
    for (let piece = this.versions.asOf(cell, began); piece; piece = piece.rest) {
      if (piece.mask & mask && piece.writer.number > at) {
        this.blame('stale-read', piece.writer, node, 'read-write', cell, piece.mask & mask);
      }
    }
    const doubtful = this.versions.forgottenSince(cell, mask, at);
    if (doubtful) this.blame('stale-read', undefined, node, 'read-write', cell, doubtful);
  }

  private requireClean(actor: Actor, kind: 'dirty-read' | 'dirty-write', cell: number, mask: number): void {
    const layer = this.uncommitted.foreign(actor.thread, cell, mask);
    const edge = kind === 'dirty-read' ? 'write-read' : 'write-write';
    if (layer) this.blame(kind, layer.writer, actor, edge, cell, layer.mask & mask);
  }

  private blame(
    kind: ViolationKind,
    writer: Actor | undefined,
    culprit: Actor,
    edge: Dependency,
    cell: number,
    mask: number,
  ): void {
    this.snapshotIsolation = false;
    const actors = writer ? [writer, culprit] : [culprit];
    this.violation ??= { kind, links: actors.map((actor) => ({ actor, edge, cell, mask })) };
  }
}
