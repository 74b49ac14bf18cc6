import { InputError } from '../../support/errors.js';
import { BEGIN, COMMIT, type TraceSink } from '../events.js';
import { MalformedEvent, hasAddress } from '../well-formed.js';
import { BadCell, parseAddress, parseName, parseOp, parseWhole } from './cells.js';
import { quoted, type RowSink } from './rows.js';

const REQUIRED = ['thread', 'op', 'address'] as const;
const KNOWN = [...REQUIRED, 'size', 'gap', 'site', 'symbol'] as const;
type Positions = Record<(typeof KNOWN)[number], number>;

/** A word of 8 bytes, or the largest part of one that is aligned at the address, so it crosses no line. */
function assumedSize(addressLow: number): number {
  const bits = addressLow | 8;
  return bits & -bits;
}

/** Turns the rows of a table into events. */
export class EventRows implements RowSink {
  private at?: Positions;
  private width = 0;
  private events = 0;
  private unsized = 0;
  private ignored: string[] = [];
  private readonly address = new Uint32Array(2);
  /** By thread, the rows of the begins that await a commit. */
  private readonly open: number[][] = [];

  constructor(
    private readonly file: string,
    private readonly sink: TraceSink,
  ) {}

  header(names: readonly string[], row: number | undefined): void {
    const keys = names.map((name) => name.trim().toLowerCase());
    const missing = REQUIRED.filter((key) => !keys.includes(key));
    if (missing.length > 0) {
      const found = names.slice(0, 8).map(quoted).join(', ');
      throw this.error(row, `the header has no column named ${missing.join(' or ')}. It has: ${found}.`);
    }
    const twice = KNOWN.find((key) => keys.indexOf(key) !== keys.lastIndexOf(key));
    if (twice) throw this.error(row, `the header has two columns named ${twice}.`);
    this.at = Object.fromEntries(KNOWN.map((key) => [key, keys.indexOf(key)])) as Positions;
    this.width = names.length;
    this.ignored = names.filter((_, i) => keys[i] !== '' && !KNOWN.some((key) => key === keys[i]));
  }

  row(cells: readonly string[], row: number): void {
    if (!this.at || cells.length !== this.width) {
      throw this.error(row, `it has ${cells.length} cells, and the header has ${this.width}.`);
    }
    try {
      this.add(this.at, cells, row);
    } catch (error) {
      if (error instanceof BadCell) throw this.error(row, error.message);
      if (error instanceof MalformedEvent) throw this.error(row, `${error.reason} (thread ${error.thread}).`);
      throw error;
    }
  }

  /** Checks that the table is complete, and says what was assumed or left out. */
  finish(): string[] {
    if (this.events === 0) throw this.error(undefined, 'it has no events.');
    this.open.forEach((begins, thread) => {
      if (begins.length === 0) return;
      throw this.error(begins[0], `a begin with no commit (thread ${thread}). Was the file cut short?`);
    });
    const notes: string[] = [];
    if (this.ignored.length > 0) notes.push(`ignored the columns ${this.ignored.map(quoted).join(', ')}.`);
    if (this.unsized > 0) {
      notes.push(
        `took 8 bytes, or fewer at an unaligned address, for accesses with no size (${this.unsized}).`,
      );
    }
    return notes.map((note) => `${this.file}: ${note}`);
  }

  private add(at: Positions, cells: readonly string[], row: number): void {
    const { sink, address } = this;
    const cell = (position: number): string => (position < 0 ? '' : cells[position]);
    const thread = parseWhole('thread', cell(at.thread));
    const op = parseOp(cell(at.op));
    const gap = cell(at.gap) === '' ? 0 : parseWhole('gap', cell(at.gap));
    const site = sink.site(parseName('site', cell(at.site)));
    if (hasAddress(op)) {
      parseAddress(cell(at.address), address);
      const sized = cell(at.size) !== '';
      if (!sized) this.unsized++;
      const size = sized ? parseWhole('size', cell(at.size)) : assumedSize(address[0]);
      const symbol = sink.symbol(parseName('symbol', cell(at.symbol)));
      sink.add(thread, op, address[0], address[1], size, gap, site, symbol);
    } else {
      sink.add(thread, op, 0, 0, 0, gap, site, 0);
      if (op === BEGIN) (this.open[thread] ??= []).push(row);
      if (op === COMMIT) this.open[thread].pop();
    }
    this.events++;
  }

  private error(row: number | undefined, cause: string): InputError {
    return new InputError(`${this.file}${row === undefined ? '' : `, row ${row}`}: ${cause}`);
  }
}
