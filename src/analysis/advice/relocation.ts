import { type EventBatch, isAccess, LOCK, spelledOp, type Trace } from '../../trace/events.js';
import { objectOf } from '../common/symbol-paths.js';

/** What `symbol` matches, or else the variables of the line at `address`. */
export type Target =
  { readonly symbol: string; readonly address: null } | { readonly symbol: null; readonly address: string };

const WORD = 2 ** 32;
const ALIGNMENT = 8;

/** Bytes of one line. */
interface Piece {
  readonly high: number;
  /** The low half of the line's address. */
  readonly line: number;
  readonly from: number;
  readonly to: number;
  readonly object: string;
  readonly isLock: boolean;
}

export interface Relocation {
  /** By the halves of a line's address: each byte's new offset in the region, or -1 if it stays. */
  readonly moves: Map<number, Map<number, Float64Array>>;
  /** The high half of an address that starts a region which the trace never touches. */
  readonly region: number;
}

/** Whether an event's address is a lock's. A token's is only a name, and never moves. */
export function namesLock(batch: EventBatch, event: number): boolean {
  return spelledOp(batch, event) >= LOCK;
}

/** Visits the part of an event's bytes in each line. A lock counts as its first byte. */
export function eachLine(
  batch: EventBatch,
  event: number,
  lineSize: number,
  visit: (high: number, line: number, from: number, to: number) => void,
): void {
  const start = batch.address[2 * event];
  const end = start + (namesLock(batch, event) ? 1 : batch.size[event]);
  for (let line = start - (start % lineSize); line < end; line += lineSize) {
    const high = batch.address[2 * event + 1] + (line >= WORD ? 1 : 0);
    visit(high, line >>> 0, Math.max(start - line, 0), Math.min(end - line, lineSize));
  }
}

function survey(trace: Trace, target: Target, lineSize: number): { pieces: Piece[]; region: number } {
  const objects = trace.symbols.map((name) => (target.symbol ? objectOf(target.symbol, name) : undefined));
  const address = BigInt(target.address ?? 0);
  const [wantedHigh, wantedLine] = [Number(address >> 32n), Number(BigInt.asUintN(32, address))];
  const pieces = new Map<string, Piece>();
  const used = new Set<number>();
  let object: string | undefined;
  let isLock = false;
  const note = (high: number, line: number, from: number, to: number): void => {
    used.add(high);
    if (target.symbol === null ? high !== wantedHigh || line !== wantedLine : object === undefined) return;
    pieces.set(`${high} ${line} ${from} ${to} ${isLock}`, {
      high,
      line,
      from,
      to,
      isLock,
      object: object ?? `${from} ${to}`,
    });
  };
  for (let thread = 0; thread < trace.counts.threads; thread++) {
    for (const batch of trace.batches(thread)) {
      for (let event = 0; event < batch.length; event++) {
        isLock = namesLock(batch, event);
        if (!isLock && !isAccess(batch.op[event])) continue;
        object = objects[batch.symbol[event]];
        eachLine(batch, event, lineSize, note);
      }
    }
  }
  let region = 1;
  while (used.has(region) || used.has(region + 1)) region++;
  return { pieces: [...pieces.values()], region };
}

/** A line's variables, without names to go by: the narrowest accesses, so that a wide copy does not join them. A lock is one of its own only if no access covers it. */
function variablesOf(pieces: readonly Piece[]): Piece[] {
  const variables: Piece[] = [];
  for (const piece of [...pieces].sort(
    (a, b) => Number(a.isLock) - Number(b.isLock) || a.to - a.from - (b.to - b.from) || a.from - b.from,
  )) {
    if (variables.every(({ from, to }) => to <= piece.from || piece.to <= from)) variables.push(piece);
  }
  return variables;
}

/** Reads the trace once, to find the target's objects, and lines of its own for each. */
export function relocationOf(trace: Trace, target: Target, lineSize: number): Relocation {
  const { pieces: found, region } = survey(trace, target, lineSize);
  const pieces = target.symbol === null ? variablesOf(found) : found;
  pieces.sort((a, b) => a.high - b.high || a.line - b.line || a.from - b.from || a.to - b.to);

  // A block moves as one: an object's neighbouring bytes.
  const blocks: { readonly start: number; end: number; readonly pieces: Piece[] }[] = [];
  const latest = new Map<string, (typeof blocks)[number]>();
  for (const piece of pieces) {
    const key = `${piece.high} ${piece.object}`;
    const from = piece.line + piece.from;
    let block = latest.get(key);
    if (!block || from >= block.end + lineSize) {
      block = { start: from - (from % ALIGNMENT), end: from, pieces: [] };
      blocks.push(block);
      latest.set(key, block);
    }
    block.end = Math.max(block.end, piece.line + piece.to);
    block.pieces.push(piece);
  }

  const moves: Relocation['moves'] = new Map();
  let top = 0;
  for (const block of blocks) {
    for (const { high, line, from, to } of block.pieces) {
      const lines = moves.get(high) ?? new Map<number, Float64Array>();
      const bytes = lines.get(line) ?? new Float64Array(lineSize).fill(-1);
      moves.set(high, lines.set(line, bytes));
      for (let byte = from; byte < to; byte++) bytes[byte] = top + line + byte - block.start;
    }
    top += Math.ceil((block.end - block.start) / lineSize) * lineSize;
  }
  return { moves, region };
}
