import type { Actor, Dependency, Link } from './verdict.js';

interface Edge extends Link {
  actor: Publication;
  to: Publication;
  next: Edge | undefined;
}

/** A committed transaction or a plain access: a node of the dependency graph. */
export class Publication implements Actor {
  edges: Edge | undefined = undefined;
  hasPredecessor = false;
  /** False once no future cycle can pass through it. */
  live = true;
  visit = 0;

  constructor(
    readonly thread: number,
    readonly site: number,
    readonly transaction: number,
    readonly number: number,
  ) {}

  precede(to: Publication, edge: Dependency, cell: number, mask: number): void {
    if (!this.live || this.edges?.to === to) return;
    this.edges = { actor: this, edge, cell, mask, to, next: this.edges };
    to.hasPredecessor = true;
  }
}

export class Graph {
  private nodes: Publication[] = [];
  private visit = 0;

  get size(): number {
    return this.nodes.length;
  }

  add(node: Publication): void {
    this.nodes.push(node);
  }

  /** A shortest cycle through `start`, by breadth-first search. */
  cycleThrough(start: Publication): Link[] | undefined {
    if (!start.hasPredecessor || !start.edges) return undefined;
    const visit = ++this.visit;
    const found: Edge[] = [];
    const parents: number[] = [];
    for (let i = -1; i < found.length; i++) {
      for (let edge = (i < 0 ? start : found[i].to).edges; edge; edge = edge.next) {
        if (edge.to === start) {
          const path = [edge];
          for (let at = i; at >= 0; at = parents[at]) path.push(found[at]);
          return skipOverwrites(path.reverse());
        }
        if (edge.to.visit === visit) continue;
        edge.to.visit = visit;
        found.push(edge);
        parents.push(i);
      }
    }
    return undefined;
  }

  /**
   * A new edge into an old node comes only from an attempt that began before that node was published. So
   * with no open attempt older than `horizon`, a cycle can use only later nodes and what they reach.
   */
  prune(horizon: number, keepEdges: boolean): void {
    const visit = ++this.visit;
    if (!keepEdges) for (const node of this.nodes) node.edges = undefined;
    const kept = this.nodes.filter((node) => node.number > horizon);
    for (const node of kept) node.visit = visit;
    for (const node of kept) {
      for (let edge = node.edges; edge; edge = edge.next) {
        if (edge.to.visit === visit) continue;
        edge.to.visit = visit;
        kept.push(edge.to);
      }
    }
    for (const node of this.nodes) {
      if (node.visit === visit) continue;
      node.live = false;
      node.edges = undefined;
    }
    this.nodes = kept;
  }
}

/** Leaves out the middle of a run of writes to one byte. Two steps always remain. */
function skipOverwrites(cycle: Link[]): Link[] {
  const short: Link[] = [];
  for (const [i, link] of cycle.entries()) {
    const last = short.at(-1);
    const continues =
      last && last.edge !== 'write-read' && link.edge === 'write-write' && last.cell === link.cell;
    const needed = short.length === 1 && i === cycle.length - 1;
    if (continues && last.mask & link.mask && !needed) last.mask &= link.mask;
    else short.push({ ...link });
  }
  return short;
}
