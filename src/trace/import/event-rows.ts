import type { InputError } from '../../support/errors.js';
import { HeapFull } from '../../support/heap-limit.js';
import { READ, SIGNAL, WAIT, WRITE, isOrdering } from '../events.js';
import { MalformedEvent, hasAddress } from '../well-formed.js';
import type { Assembly } from './assembly.js';
import { BadCell, MODIFY, parseName, parseOp, parseWhole } from './cells.js';
import { COLUMNS_ADVICE, KNOWN, candidates, isHeader, keyOf, lacking, type Positions } from './columns.js';
import { SALVAGE_ADVICE, quoted, rowError, type RowSink } from './rows.js';
import type { Source, Thread } from './threads.js';

/** A word of 8 bytes, or the largest part of one that is aligned at the address, so it crosses no line. */
function assumedSize(addressLow: number): number {
  const bits = addressLow | 8;
  return bits & -bits;
}

/** Turns the rows of one file into events. */
export class EventRows implements RowSink {
  private at?: Positions;
  /** The header's cells, and those up to the last that has a name. */
  private width = 0;
  private namedWidth = 0;

  constructor(
    private readonly source: Source,
    private readonly assembly: Assembly,
  ) {}

  header(names: readonly string[], row: number | undefined): Positions {
    if (!isHeader(names)) throw this.incomplete(names, row);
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
    const at = Object.fromEntries(KNOWN.map((column, i) => [column, positions[i]])) as Positions;
    if (taken.length > 0) this.note(`read ${taken.join(', ')}.`);
    const ignored = names.filter((name, i) => name !== '' && !positions.includes(i));
    if (ignored.length > 0) this.note(`ignored the columns ${ignored.slice(0, 50).map(quoted).join(', ')}.`);
    this.assembly.requireAlike(this.source.file, at.thread >= 0);
    if (at.thread < 0 && this.assembly.sources.length === 1) {
      // A column that is not known may be the thread.
      if (ignored.length > 0) throw this.incomplete(names, row);
      this.warn(
        'it names no threads, and was read as one. If the program had several, their conflicts are lost.',
      );
    }
    this.width = this.namedWidth = names.length;
    while (names[this.namedWidth - 1] === '') this.namedWidth--;
    return (this.at = at);
  }

  row(cells: readonly string[], row: number): void {
    const { lookahead } = this.assembly;
    const address = (this.at && cells[this.at.address]) ?? '';
    if (lookahead.wants(address))
      lookahead.hold(address, cells.join().length, this.take.bind(this, cells, row));
    else this.take(cells, row);
  }

  note(text: string): void {
    this.assembly.notes.note([this.source.file], text);
  }

  warn(text: string): void {
    this.assembly.notes.warn([this.source.file], text);
  }

  settle(): Promise<void> {
    return this.assembly.threads.settle();
  }

  private take(cells: readonly string[], row: number): void {
    const { at, width } = this;
    const overflows = cells.length > width && cells.slice(width).some((cell) => cell !== '');
    if (!at || cells.length < this.namedWidth || overflows) {
      const expected = this.assembly.options.columns === undefined ? 'the header has' : '--columns names';
      const advice = overflows ? '' : ` If the file was cut short here, ${SALVAGE_ADVICE}`;
      throw this.error(row, `it has ${cells.length} cells, and ${expected} ${width}.${advice}`);
    }
    try {
      this.add(at, cells, row);
    } catch (error) {
      if (error instanceof MalformedEvent) {
        throw this.error(row, `${error.reason} (thread ${this.threadOf(at, cells).label}).`);
      }
      throw error instanceof BadCell || error instanceof HeapFull ? this.error(row, error.message) : error;
    }
  }

  private threadOf(at: Positions, cells: readonly string[]): Thread {
    const { source } = this;
    return this.assembly.threads.named(at.thread < 0 ? source.thread : cells[at.thread], source);
  }

  private add(at: Positions, cells: readonly string[], row: number): void {
    const { assembly } = this;
    const { sink, addresses, threads } = assembly;
    const cell = (position: number): string => (position < 0 ? '' : cells[position]);
    const thread = this.threadOf(at, cells);
    const named = parseOp(cell(at.op));
    const op = named === MODIFY ? READ : named;
    const gap = parseWhole('gap', cell(at.gap)) ?? 0;
    const site = sink.site(parseName('site', cell(at.site)));
    if (!hasAddress(op) && !isOrdering(op)) return threads.add(row, thread, op, 0, 0, 0, gap, site, 0);
    if (op === SIGNAL || op === WAIT) addresses.readToken(cell(at.address));
    else addresses.read(cell(at.address));
    const { low, high } = addresses;
    const symbol = sink.symbol(parseName('symbol', cell(at.symbol)));
    if (isOrdering(op)) {
      threads.add(row, thread, op, low, high, 0, gap, site, symbol);
      return assembly.ordering.add(row, thread, op, low, high);
    }
    const givenSize = parseWhole('size', cell(at.size));
    if (givenSize === undefined) {
      assembly.unsized += named === MODIFY ? 2 : 1;
      assembly.unsizedFiles.add(this.source.file);
    }
    const size = givenSize ?? assumedSize(low);
    threads.add(row, thread, op, low, high, size, gap, site, symbol);
    if (named === MODIFY) threads.add(row, thread, WRITE, low, high, size, 0, site, symbol);
  }

  private incomplete(names: readonly string[], row: number | undefined): InputError {
    const found = names.slice(0, 8).map(quoted).join(', ');
    const advice = isHeader(names) ? `${COLUMNS_ADVICE} Write _ for one to skip.` : COLUMNS_ADVICE;
    return this.error(
      row,
      `the header has no column named ${lacking(names).join(' or ')}. It has: ${found}. ${advice}`,
    );
  }

  private error(row: number | undefined, cause: string): InputError {
    return rowError(this.source.file, row, cause);
  }
}
