import { claimHeap } from '../../support/heap-limit.js';
import type { RunEvent } from './tape.js';

const PAGE = 1024;
const PAGE_HEAP_BYTES = 256;
const CACHED_PAGES = 4096;
/** Outside a section, a write counts as an update of what its thread read up to this many events before. */
const UPDATE_SPAN = 4;

// The words of a cell. The last holds three threads, a byte each, and the flags.
const WRITTEN = 0;
const READ_AT = 1;
const MADE = 2;
const SITE = 3;
const WHO = 4;
const WORDS = 5;
const READER_SHIFT = 8;
const MAKER_SHIFT = 16;
const THREAD = 0xff;
const UPDATED = 1 << 24;
const SEEN_BEFORE = 1 << 25;

/** Its cells are 8 bytes wide until a narrower write comes. */
class Page {
  shift = 3;
  words = new Int32Array((PAGE >> 3) * WORDS);

  constructor(readonly number: number) {}

  split(shift: number): void {
    const words = new Int32Array((PAGE >> shift) * WORDS);
    for (let cell = 0; cell < PAGE >> shift; cell++) {
      const from = (cell >> (this.shift - shift)) * WORDS;
      for (let i = 0; i < WORDS; i++) words[cell * WORDS + i] = this.words[from + i];
    }
    this.words = words;
    this.shift = shift;
  }
}

/** Who last wrote, read and allocated each piece of memory, and when. It shows one cell at a time; time 0 is never. */
export class Shadow {
  private readonly pages = new Map<number, Page>();
  private readonly cache = new Array<Page>(CACHED_PAGES).fill(new Page(-1));
  private words = new Int32Array(WORDS);
  private at = 0;

  /** Moves to the cell of an address, and returns the address of the next. A write gives its size. */
  seek(address: number, writtenBytes = 0): number {
    const number = Math.floor(address / PAGE);
    const offset = (address - number * PAGE) | 0;
    let page = this.cache[number & (CACHED_PAGES - 1)];
    if (page.number !== number) page = this.cache[number & (CACHED_PAGES - 1)] = this.pageOf(number);
    if (writtenBytes > 0) {
      const bounds = offset | writtenBytes;
      if (bounds & ((1 << page.shift) - 1)) page.split(31 - Math.clz32(bounds & -bounds));
    }
    const cell = offset >> page.shift;
    this.words = page.words;
    this.at = cell * WORDS;
    return number * PAGE + ((cell + 1) << page.shift);
  }

  get written(): number {
    return this.words[this.at + WRITTEN];
  }

  get writer(): number {
    return this.words[this.at + WHO] & THREAD;
  }

  /** 0 for an allocation. */
  get writeSite(): number {
    return this.words[this.at + SITE];
  }

  /** Whether the value came from the one before, as a counter's does. If not, it was stored. */
  get isUpdated(): boolean {
    return (this.words[this.at + WHO] & UPDATED) !== 0;
  }

  get isRead(): boolean {
    return this.words[this.at + READ_AT] !== 0;
  }

  /** The time of its allocation, until another thread claims that. */
  get made(): number {
    return this.words[this.at + MADE];
  }

  get maker(): number {
    return (this.words[this.at + WHO] >> MAKER_SHIFT) & THREAD;
  }

  isForeignTo(thread: number): boolean {
    return this.written !== 0 && this.writer !== thread;
  }

  /** Returns whether the value is news: none but its writer has read it before this section. */
  read({ thread, time }: RunEvent, sectionStart: number): boolean {
    const { words, at } = this;
    let who = words[at + WHO];
    const readAt = words[at + READ_AT];
    const reader = (who >> READER_SHIFT) & THREAD;
    const isEarlier = reader !== thread || sectionStart === 0 || readAt < sectionStart;
    if (readAt !== 0 && isEarlier && (words[at + WRITTEN] === 0 || reader !== (who & THREAD)))
      who |= SEEN_BEFORE;
    words[at + READ_AT] = time;
    words[at + WHO] = (who & ~(THREAD << READER_SHIFT)) | (thread << READER_SHIFT);
    return (who & SEEN_BEFORE) === 0;
  }

  write({ thread, time, site }: RunEvent, sectionStart: number): void {
    const { words, at } = this;
    const who = words[at + WHO];
    const readAt = words[at + READ_AT];
    const hasRead =
      readAt !== 0 &&
      ((who >> READER_SHIFT) & THREAD) === thread &&
      readAt >= (sectionStart || time - UPDATE_SPAN);
    const isOwn = words[at + WRITTEN] !== 0 && (who & THREAD) === thread;
    // A thread that works on what it stored, unseen, is still making it.
    const isMaking = isOwn && (who & (UPDATED | SEEN_BEFORE)) === 0 && words[at + WRITTEN] > sectionStart;
    words[at + WRITTEN] = time;
    words[at + READ_AT] = 0;
    words[at + SITE] = site;
    words[at + WHO] = (who & (THREAD << MAKER_SHIFT)) | thread | (hasRead && !isMaking ? UPDATED : 0);
  }

  allocate({ thread, time, address, size }: RunEvent): void {
    for (let next = address; next < address + size;) {
      next = this.seek(next);
      const { words, at } = this;
      words[at + WRITTEN] = words[at + MADE] = time;
      words[at + READ_AT] = words[at + SITE] = 0;
      words[at + WHO] = thread | (thread << MAKER_SHIFT);
    }
  }

  /** Makes the whole allocation around an address no longer new. Returns whether others have been reading it. */
  claim(address: number): boolean {
    this.seek(address);
    const { made } = this;
    const isPart = (byte: number): boolean => {
      this.seek(byte);
      return this.made === made;
    };
    let next = address;
    let flags = 0;
    while (isPart(next - 8)) next -= 8;
    for (next -= next % 8; isPart(next);) {
      next = this.seek(next);
      this.words[this.at + MADE] = 0;
      flags |= this.words[this.at + WHO];
    }
    this.seek(address);
    return (flags & SEEN_BEFORE) !== 0;
  }

  private pageOf(number: number): Page {
    let page = this.pages.get(number);
    if (page === undefined) {
      claimHeap(PAGE_HEAP_BYTES);
      this.pages.set(number, (page = new Page(number)));
    }
    return page;
  }
}
