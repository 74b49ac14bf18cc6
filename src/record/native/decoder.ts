import { InputError } from '../../support/errors.js';
import type { TraceSink } from '../../trace/events.js';
import { hasAddress } from '../../trace/well-formed.js';
import { ProgramNames } from './names.js';
import { Phases } from './phases.js';

// These follow runtime/stream.c. Kinds below HELLO are the ops of a trace.
const STREAM_VERSION = 2;
/** Its programs still record, but their assembly has no hooks. */
const FIRST_VERSION = 1;
const RECORD_BYTES = 24;
const [HELLO, TEXT, FRAME, LABEL, PHASE, JOIN, REMARK, FAILURE, ALIVE, END, UNSEEN] = Array.from(
  { length: 11 },
  (_, i) => 32 + i,
);
const REMARKS = [
  'randomAddresses',
  'unorderedWaits',
  'partialBarriers',
  'plainLocks',
  'undoneAttempts',
  'lateWakeUps',
  'noHooks',
] as const;

/** Turns the runtime's records into a trace's events. */
export class Decoder {
  readonly remarks = {
    randomAddresses: 0,
    unorderedWaits: 0,
    partialBarriers: 0,
    plainLocks: 0,
    undoneAttempts: 0,
    lateWakeUps: 0,
    noHooks: 0,
  };
  /** Code that ran unrecorded, by name, with the first line that reached it. */
  readonly unseen = new Map<string, string>();
  /** Known once the runtime has announced itself. */
  names?: ProgramNames;
  ended = false;
  events = 0;
  private readonly phases: Phases;
  private rest: Buffer = Buffer.alloc(0);
  private text: number[] = [];
  private readonly frames: number[][] = [];
  private unlearnt: number[] = [];
  // By the runtime's site ids, as indexes into the trace's names.
  private readonly sites: number[] = [0];
  private readonly allocations: number[] = [];

  constructor(
    private readonly program: string,
    private readonly sink: TraceSink,
    salvage: boolean,
  ) {
    this.phases = new Phases(sink, salvage);
  }

  push(chunk: Buffer): void {
    const bytes = this.rest.length > 0 ? Buffer.concat([this.rest, chunk]) : chunk;
    const end = bytes.length - (bytes.length % RECORD_BYTES);
    const view = new DataView(bytes.buffer, bytes.byteOffset, end);
    this.rest = bytes.subarray(end);
    // Frames come first, so that one run of addr2line serves the chunk.
    for (let at = 0; at < end; at += RECORD_BYTES) {
      if (bytes[at] !== FRAME) continue;
      const address = view.getUint32(at + 16, true);
      (this.frames[view.getUint32(at + 8, true)] ??= []).push(address);
      this.unlearnt.push(address);
    }
    for (let at = 0; at < end; at += RECORD_BYTES) {
      const kind = bytes[at];
      const thread = bytes[at + 1];
      const size = view.getUint16(at + 2, true);
      const site = view.getUint32(at + 8, true);
      const low = view.getUint32(at + 16, true);
      const high = view.getUint32(at + 20, true);
      const address = high * 2 ** 32 + low;
      if (kind >= HELLO) {
        this.control(kind, thread, size, site, address);
        continue;
      }
      const symbol = hasAddress(kind) ? this.symbolOf(address, view.getUint32(at + 12, true)) : 0;
      const index = (this.sites[site] ??= this.sink.site(this.lineOf(site)));
      this.phases.add(thread, kind, low, high, size, view.getUint32(at + 4, true), index, symbol);
      this.events++;
    }
  }

  finish(): void {
    this.phases.next();
  }

  private control(kind: number, thread: number, value: number, site: number, address: number): void {
    switch (kind) {
      case HELLO:
        if (this.names) this.refuse('it runs more than one program built with trace cc');
        if (value === FIRST_VERSION) this.remarks.noHooks++;
        else if (value !== STREAM_VERSION)
          this.refuse('another release of trace cc built it. Build it again');
        this.names = new ProgramNames(this.takeText(), address);
        break;
      case TEXT:
        this.text.push(value);
        break;
      case LABEL:
        this.sites[site] = this.sink.site(this.takeText());
        break;
      case PHASE:
        return this.phases.fence();
      case JOIN:
        return this.phases.join(thread);
      case REMARK:
        this.remarks[REMARKS[value]]++;
        break;
      case UNSEEN: {
        const name = this.takeText();
        if (!this.unseen.has(name)) this.unseen.set(name, this.lineOf(site));
        break;
      }
      case FAILURE:
        return this.refuse(this.takeText() + (site ? ` (at ${this.lineOf(site)})` : ''));
      case END:
        this.ended = true;
        break;
      case FRAME:
      case ALIVE:
        break;
      default:
        this.refuse('its records are damaged');
    }
  }

  private symbolOf(address: number, allocation: number): number {
    if (allocation)
      return (this.allocations[allocation] ??= this.sink.symbol(`heap@${this.lineOf(allocation)}`));
    return this.sink.symbol(this.names?.globalAt(address) ?? '');
  }

  private lineOf(site: number): string {
    if (!this.names) this.refuse('its records are damaged');
    this.names.learn(this.unlearnt);
    this.unlearnt = [];
    return this.names.lineOf(this.frames[site] ?? []);
  }

  private takeText(): string {
    return Buffer.from(this.text.splice(0)).toString();
  }

  private refuse(reason: string): never {
    throw new InputError(`${this.program} cannot be recorded: ${reason}.`);
  }
}
