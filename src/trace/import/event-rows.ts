import { basename } from 'node:path';
import { InputError } from '../../support/errors.js';
import { HeapFull } from '../../support/heap-limit.js';
import type { TraceSink } from '../events.js';
import { MalformedEvent, hasAddress } from '../well-formed.js';
import { Addresses, isBareHex } from './addresses.js';
import { BadCell, parseName, parseOp, parseWhole } from './cells.js';
import { KNOWN, REQUIRED, candidates, keyOf, type Positions } from './columns.js';
import { SALVAGE_ADVICE, quoted, type ImportOptions, type RowSink } from './rows.js';
import { Threads } from './threads.js';

/** How far to look, in rows and in characters, for a letter that shows addresses without 0x to be hexadecimal. */
const LOOKAHEAD_ROWS = 1000;
const LOOKAHEAD_CHARACTERS = 1 << 20;

/** A word of 8 bytes, or the largest part of one that is aligned at the address, so it crosses no line. */
function assumedSize(addressLow: number): number {
  const bits = addressLow | 8;
  return bits & -bits;
}

/** Turns the rows of a table into events. */
export class EventRows implements RowSink {
  private at?: Positions;
  /** The header's cells, and those up to the last that has a name. */
  private width = 0;
  private namedWidth = 0;
  private unsized = 0;
  private readonly notes: string[] = [];
  private readonly addresses: Addresses;
  private readonly threads: Threads;
  /** Whether the base of addresses without 0x is still open, and the rows that wait for it. */
  private undecided: boolean;
  private readonly waiting: [cells: readonly string[], row: number][] = [];
  private waitingCharacters = 0;

  constructor(
    private readonly file: string,
    private readonly sink: TraceSink,
    private readonly options: ImportOptions,
  ) {
    this.addresses = new Addresses(options.addresses ?? 'decimal');
    this.undecided = options.addresses === undefined;
    this.threads = new Threads(sink, options);
  }

  header(names: readonly string[], row: number | undefined): Positions {
    const missing = REQUIRED.filter((column) => candidates(column, names).length === 0);
    if (missing.length > 0) {
      const found = names.slice(0, 8).map(quoted).join(', ');
      throw this.error(row, `the header has no column named ${missing.join(' or ')}. It has: ${found}.`);
    }
    const taken: string[] = [];
    const positions = KNOWN.map((column) => {
      const [first = -1, second] = candidates(column, names);
      if (second !== undefined) {
        const both = `${quoted(names[first])} and ${quoted(names[second])}`;
        throw this.error(row, `the header has two columns for ${column}: ${both}.`);
      }
      if (first >= 0 && keyOf(names[first]) !== column) taken.push(`${quoted(names[first])} as ${column}`);
      return first;
    });
    if (taken.length > 0) this.note(`read ${taken.join(', ')}.`);
    const ignored = names.filter((name, i) => name !== '' && !positions.includes(i));
    if (ignored.length > 0) this.note(`ignored the columns ${ignored.slice(0, 50).map(quoted).join(', ')}.`);
    this.width = this.namedWidth = names.length;
    while (names[this.namedWidth - 1] === '') this.namedWidth--;
    return (this.at = Object.fromEntries(KNOWN.map((column, i) => [column, positions[i]])) as Positions);
  }

  row(cells: readonly string[], row: number): void {
    if (!this.undecided || !this.at) return this.take(cells, row);
    const cell = cells[this.at.address] ?? '';
    if (this.waiting.length === 0 && (cell === '' || cell[1] === 'x')) return this.take(cells, row);
    const address = cell.trim();
    const hex = isBareHex(address);
    if (!hex && this.waiting.length === 0 && !/^[\de]+$/i.test(address)) return this.take(cells, row);
    this.waiting.push([cells, row]);
    this.waitingCharacters += cells.join().length;
    if (hex) this.addresses.base = 'hex';
    if (hex || this.waiting.length === LOOKAHEAD_ROWS || this.waitingCharacters > LOOKAHEAD_CHARACTERS) {
      this.decide();
    }
  }

  note(text: string): void {
    this.notes.push(text);
  }

  warn(text: string): void {
    this.note(text);
    this.sink.warn(`${basename(this.file)}: ${text}`);
  }

  settle(): Promise<void> {
    return this.threads.settle();
  }

  /** Checks that the table is complete, and says what was assumed or left out. */
  finish(): string[] {
    this.decide();
    const unfinished = this.threads.unfinished();
    if (unfinished.length > 0) {
      const [{ beginRow, label }] = unfinished;
      if (!this.options.salvage) {
        const cause = `a begin with no commit (thread ${label}). If the recording was cut short, ${SALVAGE_ADVICE}`;
        throw this.error(beginRow, cause);
      }
      const list = unfinished.map(
        (t) => `thread ${t.label} from row ${t.beginRow} (events: ${t.checker.events - t.beforeBegin})`,
      );
      this.warn(`dropped the transactions that have no commit: ${list.join(', ')}.`);
    }
    const threads = this.threads.finish();
    if (threads.length === 0) {
      throw this.error(
        undefined,
        `it has no events${unfinished.length > 0 ? ' but unfinished transactions' : ''}.`,
      );
    }
    const moved = threads.filter(({ id, number }) => id !== BigInt(number));
    if (moved.length > 0) {
      this.note(`renumbered threads: ${moved.map((t) => `${t.label} is now ${t.number}`).join(', ')}.`);
    }
    const { firstBare, base } = this.addresses;
    if (firstBare !== undefined && this.options.addresses === undefined) {
      const read = `read addresses without 0x, such as ${quoted(firstBare)}, as`;
      if (base === 'hex') this.note(`${read} hexadecimal, since some have letters.`);
      else this.warn(`${read} decimal. If they are hexadecimal, use \`trace import --addresses hex\`.`);
    }
    if (this.unsized > 0) {
      this.warn(
        `took 8 bytes, or fewer at an unaligned address, for accesses with no size (${this.unsized}).`,
      );
    }
    return this.notes.map((note) => `${this.file}: ${note}`);
  }

  private decide(): void {
    this.undecided = false;
    for (const [cells, row] of this.waiting.splice(0)) this.take(cells, row);
  }

  private take(cells: readonly string[], row: number): void {
    const { at, width } = this;
    const overflows = cells.length > width && cells.slice(width).some((cell) => cell !== '');
    if (!at || cells.length < this.namedWidth || overflows) {
      const advice = overflows ? '' : ` If the file was cut short here, ${SALVAGE_ADVICE}`;
      throw this.error(row, `it has ${cells.length} cells, and the header has ${width}.${advice}`);
    }
    try {
      this.add(at, cells, row);
    } catch (error) {
      if (error instanceof MalformedEvent) {
        throw this.error(row, `${error.reason} (thread ${this.threads.named(cells[at.thread]).label}).`);
      }
      throw error instanceof BadCell || error instanceof HeapFull ? this.error(row, error.message) : error;
    }
  }

  private add(at: Positions, cells: readonly string[], row: number): void {
    const { sink, addresses, threads } = this;
    const cell = (position: number): string => (position < 0 ? '' : cells[position]);
    const thread = threads.named(cell(at.thread));
    const op = parseOp(cell(at.op));
    const gap = cell(at.gap).trim() === '' ? 0 : parseWhole('gap', cell(at.gap));
    const site = sink.site(parseName('site', cell(at.site)));
    if (!hasAddress(op)) return threads.add(row, thread, op, 0, 0, 0, gap, site, 0);
    addresses.read(cell(at.address));
    const sized = cell(at.size).trim() !== '';
    if (!sized) this.unsized++;
    const size = sized ? parseWhole('size', cell(at.size)) : assumedSize(addresses.low);
    const symbol = sink.symbol(parseName('symbol', cell(at.symbol)));
    threads.add(row, thread, op, addresses.low, addresses.high, size, gap, site, symbol);
  }

  private error(row: number | undefined, cause: string): InputError {
    return new InputError(`${this.file}${row === undefined ? '' : `, row ${row}`}: ${cause}`);
  }
}
