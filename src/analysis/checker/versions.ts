import type { Publication } from './graph.js';

/**
 * The bytes of a cell that one publication wrote. Following `rest` from a write gives the whole cell just
 * after it, in disjoint pieces; `older` is the cell just before it.
 */
export interface Version {
  readonly writer: Publication;
  readonly mask: number;
  readonly rest: Version | undefined;
  older: Version | undefined;
}

/** Committed readers of bytes that have not been overwritten since. */
interface Readers {
  mask: number;
  nodes: Publication[];
}

interface ActiveCell {
  newest: Version | undefined;
  readers: Readers[] | undefined;
}

/** The recent versions of each cell, and their readers. An idle cell keeps three numbers. */
export class Versions {
  /** The number of the last publication that wrote each cell. */
  private readonly lastWrite: Float64Array;
  private readonly lastForgotten: Float64Array;
  private readonly forgottenMask: Int32Array;
  private readonly cells: (ActiveCell | undefined)[];
  private active: number[] = [];

  constructor(cells: number) {
    this.lastWrite = new Float64Array(cells);
    this.lastForgotten = new Float64Array(cells);
    this.forgottenMask = new Int32Array(cells);
    this.cells = new Array<ActiveCell | undefined>(cells).fill(undefined);
  }

  newest(cell: number): Version | undefined {
    return this.cells[cell]?.newest;
  }

  asOf(cell: number, number: number): Version | undefined {
    let version = this.newest(cell);
    while (version && version.writer.number > number) version = version.older;
    return version;
  }

  /** Are the bytes known to be the same as of `from` and as of `to`? Versions are whole after `horizon`. */
  unchanged(cell: number, mask: number, from: number, to: number, horizon: number): boolean {
    if (this.lastWrite[cell] <= Math.min(from, to)) return true;
    if (from < horizon || to < from) return false;
    for (
      let version = this.asOf(cell, to);
      version && version.writer.number > from;
      version = version.older
    ) {
      if (version.mask & mask) return false;
    }
    return true;
  }

  /** Which of the bytes may have been written after `number` by a publication since pruned. */
  forgottenSince(cell: number, mask: number, number: number): number {
    return this.lastForgotten[cell] > number ? this.forgottenMask[cell] & mask : 0;
  }

  /** Installs a version, after the last writers of its bytes and their readers. */
  publish(writer: Publication, cell: number, mask: number): void {
    const state = this.activate(cell);
    const older = state.newest;
    for (let piece = older; piece; piece = piece.rest) {
      if (piece.mask & mask) piece.writer.precede(writer, 'write-write', cell, piece.mask & mask);
    }
    state.newest = { writer, mask, rest: without(older, mask), older };
    this.lastWrite[cell] = writer.number;

    const groups = state.readers;
    if (!groups?.some((group) => group.mask & mask)) return;
    const left: Readers[] = [];
    for (const group of groups) {
      const hit = group.mask & mask;
      if (hit) for (const reader of group.nodes) reader.precede(writer, 'read-write', cell, hit);
      group.mask &= ~mask;
      if (!group.mask) continue;
      const same = left.find((other) => other.mask === group.mask);
      if (same) for (const reader of group.nodes) same.nodes.push(reader);
      else left.push(group);
    }
    state.readers = left.length > 0 ? left : undefined;
  }

  addReader(reader: Publication, cell: number, mask: number): void {
    const state = this.activate(cell);
    const group = state.readers?.find((other) => other.mask === mask);
    if (group) group.nodes.push(reader);
    else if (state.readers) state.readers.push({ mask, nodes: [reader] });
    else state.readers = [{ mask, nodes: [reader] }];
  }

  /** Drops dead nodes, and versions already replaced at `horizon`. Returns how many records remain. */
  prune(horizon: number): number {
    let records = 0;
    this.active = this.active.filter((cell) => {
      const state = this.cells[cell] as ActiveCell;
      for (let version = state.newest; version; records++) {
        const { older } = version;
        if (version.writer.number <= horizon) version.older = undefined;
        version = older;
      }
      for (const group of state.readers ?? []) {
        group.nodes = group.nodes.filter((node) => node.live);
        records += group.nodes.length;
      }
      state.readers = state.readers?.filter((group) => group.nodes.length > 0);
      if (state.readers?.length) return true;
      for (let piece = state.newest; piece; piece = piece.rest) if (piece.writer.live) return true;

      for (let piece = state.newest; piece; piece = piece.rest) this.forgottenMask[cell] |= piece.mask;
      this.lastForgotten[cell] = this.lastWrite[cell];
      this.cells[cell] = undefined;
      return false;
    });
    return records;
  }

  private activate(cell: number): ActiveCell {
    let state = this.cells[cell];
    if (!state) {
      state = this.cells[cell] = { newest: undefined, readers: undefined };
      this.active.push(cell);
    }
    return state;
  }
}

function without(piece: Version | undefined, mask: number): Version | undefined {
  if (!piece) return undefined;
  const rest = without(piece.rest, mask);
  const left = piece.mask & ~mask;
  if (!left) return rest;
  if (left === piece.mask && rest === piece.rest) return piece;
  return { writer: piece.writer, mask: left, rest, older: undefined };
}
