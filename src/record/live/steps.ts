import { doubled } from '../../support/growth.js';
import { type Reply, STEP_WORDS, type Steps } from '../../trace/guest.js';
import { Names } from '../../trace/names.js';

/** Gathers a guest's events, values and names for its next reply. */
export class StepWriter {
  readonly warnings: string[] = [];
  values = new DataView(new ArrayBuffer(4096));
  before = new DataView(new ArrayBuffer(4096));
  /** Bytes of values so far. */
  size = 0;
  private events = new Uint32Array(4096);
  private words = 0;
  private readonly sites = new Names('sites');
  private readonly symbols = new Names('symbols');
  /** How many names the host has. */
  private told: { readonly sites: number; readonly symbols: number };

  constructor(sites: readonly string[]) {
    for (const name of sites) this.sites.indexOf(name);
    this.told = { sites: sites.length, symbols: 1 };
  }

  get length(): number {
    return this.words / STEP_WORDS;
  }

  site(name: string): number {
    return this.sites.indexOf(name);
  }

  symbol(name: string): number {
    return this.symbols.indexOf(name);
  }

  warn(text: string): void {
    this.warnings.push(text);
  }

  add(
    _thread: number,
    op: number,
    low: number,
    high: number,
    size: number,
    gap: number,
    site: number,
    symbol: number,
  ): void {
    const at = this.words;
    this.words += STEP_WORDS;
    if (this.words > this.events.length) this.events = doubled(this.events, this.words);
    const { events } = this;
    events[at] = op;
    events[at + 1] = low;
    events[at + 2] = high;
    events[at + 3] = size;
    events[at + 4] = gap;
    events[at + 5] = site;
    events[at + 6] = symbol;
  }

  /** Makes room for an access's bytes, and returns their place. */
  reserve(bytes: number): number {
    this.size += bytes;
    if (this.size > this.values.byteLength) {
      this.values = new DataView(doubled(new Uint8Array(this.values.buffer), this.size).buffer);
      this.before = new DataView(doubled(new Uint8Array(this.before.buffer), this.size).buffer);
    }
    return this.size - bytes;
  }

  /** What has been gathered. It starts anew. */
  take(): Steps {
    const { size, words } = this;
    this.size = this.words = 0;
    // One buffer passes between threads sooner than three.
    const bytes = new Uint8Array(4 * words + 2 * size);
    const steps = {
      events: new Uint32Array(bytes.buffer, 0, words),
      values: bytes.subarray(4 * words, 4 * words + size),
      before: bytes.subarray(4 * words + size),
    };
    steps.events.set(this.events.subarray(0, words));
    steps.values.set(new Uint8Array(this.values.buffer, 0, size));
    steps.before.set(new Uint8Array(this.before.buffer, 0, size));
    return steps;
  }

  /** The reply, with the names that are new. */
  named(reply: Reply): Reply {
    const [sites, symbols] = [
      this.sites.list.slice(this.told.sites),
      this.symbols.list.slice(this.told.symbols),
    ];
    this.told = { sites: this.sites.list.length, symbols: this.symbols.list.length };
    return sites.length + symbols.length > 0 ? { ...reply, sites, symbols } : reply;
  }
}
