import type { TraceSink } from '../events.js';
import { Addresses } from './addresses.js';
import { Lookahead } from './lookahead.js';
import { Notes, filesLabel } from './notes.js';
import { Ordering } from './ordering.js';
import { SALVAGE_ADVICE, quoted, rowError, type ImportOptions } from './rows.js';
import { Threads, type Source, type Thread } from './threads.js';

/** What the files of one import share on their way into a trace. */
export class Assembly {
  readonly notes = new Notes();
  readonly addresses: Addresses;
  readonly lookahead: Lookahead;
  readonly threads: Threads;
  readonly ordering: Ordering;
  /** Accesses that came with no size, and their files. */
  unsized = 0;
  readonly unsizedFiles = new Set<string>();
  /** The first file with a header, and whether that has a thread column. */
  private first?: { file: string; threaded: boolean };

  constructor(
    readonly sources: readonly Source[],
    readonly sink: TraceSink,
    readonly options: ImportOptions,
  ) {
    this.addresses = new Addresses(options.addresses ?? 'decimal');
    this.lookahead = new Lookahead(this.addresses, options.addresses === undefined);
    this.threads = new Threads(sink, options);
    this.ordering = new Ordering(options.salvage ?? false);
  }

  /** Ids from a column and ids from file names could meet by chance, so all files must be of one kind. */
  requireAlike(file: string, threaded: boolean): void {
    const first = (this.first ??= { file, threaded });
    if (first.threaded === threaded) return;
    const [has, lacks] = threaded ? [file, first.file] : [first.file, file];
    throw rowError(lacks, undefined, `it names no threads, but ${has} does. Either all files must, or none.`);
  }

  /** Checks that the trace is complete, and says what was assumed or left out. */
  finish(): void {
    const files = this.sources.map(({ file }) => file);
    this.lookahead.release();
    const dropped = this.dropUnfinished();
    const cut = this.ordering.cutAtLostSignals(this.notes);
    this.ordering.warn(this.notes);
    const threads = this.threads.finish();
    if (threads.length === 0) {
      const cause = `${files.length > 1 ? 'they have' : 'it has'} no events`;
      const but = cut
        ? ' before the waits that nothing signals'
        : dropped
          ? ' but unfinished transactions'
          : '';
      throw rowError(filesLabel(files), undefined, `${cause}${but}.`);
    }
    this.noteThreads(files, threads);
    this.noteBase(files);
    if (this.unsized > 0) {
      this.notes.warn(
        [...this.unsizedFiles],
        `took 8 bytes, or fewer at an unaligned address, for accesses with no size (${this.unsized}).`,
      );
    }
    this.notes.deliver(this.sink, this.options.note);
  }

  private dropUnfinished(): boolean {
    const unfinished = this.threads.unfinished();
    if (unfinished.length === 0) return false;
    if (!this.options.salvage) {
      const [{ source, beginRow, label }] = unfinished;
      const cause = `a begin with no commit (thread ${label}). If the recording was cut short, ${SALVAGE_ADVICE}`;
      throw rowError(source.file, beginRow, cause);
    }
    for (const thread of unfinished) thread.quota = thread.beforeBegin;
    const list = unfinished.map(
      (t) => `thread ${t.label} from row ${t.beginRow} (events: ${t.checker.events - t.beforeBegin})`,
    );
    this.notes.warn(
      unfinished.map(({ source }) => source.file),
      `dropped the transactions that have no commit: ${list.join(', ')}.`,
    );
    return true;
  }

  private noteThreads(files: readonly string[], threads: readonly Thread[]): void {
    const { notes } = this;
    const moved = threads.filter(({ id, number }) => id !== BigInt(number));
    if (this.first?.threaded === false && files.length > 1) {
      const list = threads.map(({ source, number }) => `${source.file} is ${number}`);
      notes.note(files, `read each file as a thread: ${list.join(', ')}.`);
    } else if (moved.length > 0) {
      notes.note(
        files,
        `renumbered threads: ${moved.map((t) => `${t.label} is now ${t.number}`).join(', ')}.`,
      );
    }
    for (const source of this.sources) {
      if (!threads.some((thread) => thread.source === source)) notes.warn([source.file], 'gave no events.');
    }
    if (new Set(threads.filter(({ beginRow }) => beginRow > 0).map(({ source }) => source)).size > 1) {
      notes.warn(
        files,
        'separate files do not say how their transactions interleaved, so the recorded order is file after file.',
      );
    }
  }

  private noteBase(files: readonly string[]): void {
    const { firstBare, base, sawLetters } = this.addresses;
    if (firstBare === undefined || this.options.addresses !== undefined) return;
    const read = `read addresses without 0x, such as ${quoted(firstBare)}, as`;
    if (sawLetters) return this.notes.note(files, `${read} hexadecimal, since some have letters.`);
    this.notes.warn(
      files,
      base === 'hex'
        ? `${read} hexadecimal, since some are padded with zeros. If they are decimal, use \`trace import --addresses decimal\`.`
        : `${read} decimal. If they are hexadecimal, use \`trace import --addresses hex\`.`,
    );
  }
}
