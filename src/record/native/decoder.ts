import { InputError } from '../../support/errors.js';
import type { TraceSink } from '../../trace/events.js';
import { Emitter } from './emitter.js';
import { ProgramNames } from './names.js';
import { Phases } from './phases.js';
import { Kind, type Naming, RECORD_BYTES, type StreamRecord, eachRecord } from './records.js';
import { Spool } from './spool.js';
import type { LockChoice } from './sync/lock-choice.js';
import { Planner } from './sync/planner.js';

/** Programs of earlier versions still record, but with no locks, and no order except that of barriers. */
const STREAM_VERSION = 3;
/** Its programs' assembly has no hooks. */
const FIRST_VERSION = 1;
/** The second to the fourth come from earlier versions alone. */
const REMARKS = [
  'randomAddresses',
  'unorderedWaits',
  'partialBarriers',
  'plainLocks',
  'undoneAttempts',
  'lateWakeUps',
  'noHooks',
] as const;

/**
 * Turns the runtime's records into a trace's events. What a lock section or a post becomes depends on what follows it,
 * so from the first such record on they wait in a file until the run has ended.
 */
export class Decoder implements Naming {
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
  isOld = false;
  ended = false;
  events = 0;
  private readonly phases: Phases;
  private readonly planner: Planner;
  private readonly emitter: Emitter;
  private spool?: Spool;
  private records = 0;
  private rest: Buffer = Buffer.alloc(0);
  private text: number[] = [];
  private readonly frames: number[][] = [];
  private unlearnt: number[] = [];
  /** By the runtime's site ids. */
  private readonly lines: string[] = [''];

  constructor(
    private readonly program: string,
    private readonly sink: TraceSink,
    private readonly choice: LockChoice,
    salvage: boolean,
  ) {
    this.phases = new Phases(sink, salvage);
    this.planner = new Planner(this, choice);
    this.emitter = new Emitter(sink, this.phases, this, this.planner.plan);
  }

  get hasLocks(): boolean {
    return this.choice.hasLocks || this.remarks.plainLocks > 0;
  }

  push(chunk: Buffer): void {
    const all = this.rest.length > 0 ? Buffer.concat([this.rest, chunk]) : chunk;
    const bytes = all.subarray(0, all.length - (all.length % RECORD_BYTES));
    this.rest = all.subarray(bytes.length);
    // Frames come first, so that one run of addr2line serves the chunk.
    for (let at = 0; at < bytes.length; at += RECORD_BYTES) {
      if (bytes[at] !== Kind.frame) continue;
      const address = bytes.readUInt32LE(at + 16);
      (this.frames[bytes.readUInt32LE(at + 8)] ??= []).push(address);
      this.unlearnt.push(address);
    }
    this.spool?.append(bytes);
    const first = this.records;
    this.records += bytes.length / RECORD_BYTES;
    eachRecord(bytes, first, (record) => {
      if (record.kind <= Kind.unlock) this.events++;
      if (record.kind >= Kind.hello) this.control(record);
      else this.planner.follow(record);
      if (this.spool) return;
      if (!this.planner.looksAhead) return this.emitter.emit(record);
      this.spool = new Spool(record.index);
      this.spool.append(bytes.subarray((record.index - first) * RECORD_BYTES));
    });
  }

  finish(): void {
    const { spool, emitter } = this;
    this.choice.requireMatches(this.program);
    if (spool) {
      for (const note of this.planner.finish((visit) => spool.each(visit))) this.sink.warn(note);
      spool.each((record) => emitter.emit(record));
    }
    this.phases.next();
  }

  close(): void {
    this.spool?.close();
  }

  lineOf(site: number): string {
    return (this.lines[site] ??= this.learnt().lineOf(this.frames[site] ?? []));
  }

  symbolOf({ address, allocation }: StreamRecord): string {
    return allocation ? `heap@${this.lineOf(allocation)}` : (this.names?.globalAt(address) ?? '');
  }

  isInHeader(site: number, path: RegExp): boolean {
    return this.learnt().isInHeader(this.frames[site]?.[0], path);
  }

  private control({ kind, detail: value, site, address }: StreamRecord): void {
    switch (kind) {
      case Kind.hello:
        if (this.names) this.refuse('it runs more than one program built with trace cc');
        if (value === FIRST_VERSION) this.remarks.noHooks++;
        this.isOld = value < STREAM_VERSION;
        if (value > STREAM_VERSION || (this.isOld && this.choice.hasNames))
          this.refuse('another release of trace cc built it. Build it again');
        this.names = new ProgramNames(this.takeText(), address);
        break;
      case Kind.text:
        this.text.push(value);
        break;
      case Kind.label:
        this.lines[site] = this.takeText();
        break;
      case Kind.remark:
        this.remarks[REMARKS[value]]++;
        break;
      case Kind.unseen: {
        const name = this.takeText();
        if (!this.unseen.has(name)) this.unseen.set(name, this.lineOf(site));
        break;
      }
      case Kind.failure:
        return this.refuse(this.takeText() + (site ? ` (at ${this.lineOf(site)})` : ''));
      case Kind.end:
        this.ended = true;
        break;
      case Kind.phase:
      case Kind.join:
      case Kind.frame:
      case Kind.alive:
        break;
      default:
        this.refuse('its records are damaged');
    }
  }

  private learnt(): ProgramNames {
    if (!this.names) this.refuse('its records are damaged');
    this.names.learn(this.unlearnt);
    this.unlearnt = [];
    return this.names;
  }

  private takeText(): string {
    return Buffer.from(this.text.splice(0)).toString();
  }

  private refuse(reason: string): never {
    throw new InputError(`${this.program} cannot be recorded: ${reason}.`);
  }
}
