import type { StepWriter } from '../../live/steps.js';
import { ProgramNames } from '../names.js';
import { Kind, RECORD_BYTES, type StreamRecord } from '../records.js';

const LIVE_VERSION = 1;
const TIMED_WAIT = 7;

/** What outlasts a run: looking names up is slow. */
export interface NameCache {
  /** The code addresses that the recording met. */
  readonly addresses: readonly number[];
  names?: ProgramNames;
  loadBias?: number;
}

/** Follows the records that are about a live run, and gives its sites and symbols their numbers. */
export class LiveNaming {
  /** Prebuilt code in bodies that ran more than once, by name, with a line that called it. */
  readonly unseen = new Map<string, string>();
  hasTimedWaits = false;
  /** The latest, in words that follow the program's name. */
  fault = '';
  private text: number[] = [];
  private unlearnt: number[] = [];
  // By the runtime's site ids.
  private readonly frames: number[][] = [];
  private readonly lines: string[] = [''];
  private readonly sites: number[] = [0];
  private readonly allocations: number[] = [];

  constructor(
    private readonly program: string,
    private readonly steps: StepWriter,
    private readonly cache: NameCache,
  ) {}

  /** Frames come first, so that one run of addr2line serves an answer. */
  gatherFrames(records: Buffer): void {
    for (let at = 0; at < records.length; at += RECORD_BYTES) {
      if (records[at] !== Kind.frame) continue;
      const address = records.readUInt32LE(at + 16);
      (this.frames[records.readUInt32LE(at + 8)] ??= []).push(address);
      this.unlearnt.push(address);
    }
  }

  follow({ kind, detail, value, site, address }: StreamRecord): void {
    if (kind === Kind.text) this.text.push(detail);
    else if (kind === Kind.hello) this.greet(value, address);
    else if (kind === Kind.label) this.lines[site] = this.takeText();
    else if (kind === Kind.unseen) this.unseen.set(this.takeText(), this.lineOf(site));
    else if (kind === Kind.remark) this.hasTimedWaits ||= detail === TIMED_WAIT;
    else if (kind === Kind.fault || kind === Kind.failure) {
      this.fault = `cannot go on: ${this.takeText()}${site ? ` (at ${this.lineOf(site)})` : ''}.`;
      if (kind === Kind.failure) throw new Error(`In the live run, ${this.program} ${this.fault}`);
    }
  }

  lineOf(site: number): string {
    if (this.lines[site] !== undefined) return this.lines[site];
    const names = this.cache.names as ProgramNames;
    names.learn(this.unlearnt.splice(0));
    return (this.lines[site] = names.lineOf(this.frames[site] ?? []));
  }

  siteOf({ site }: StreamRecord): number {
    return (this.sites[site] ??= this.steps.site(this.lineOf(site)));
  }

  symbolOf({ address, allocation }: StreamRecord): number {
    if (!allocation) return this.steps.symbol(this.cache.names?.globalAt(address) ?? '');
    return (this.allocations[allocation] ??= this.steps.symbol(`heap@${this.lineOf(allocation)}`));
  }

  private greet(version: number, loadBias: number): void {
    const { cache } = this;
    const path = this.takeText();
    if (version !== LIVE_VERSION)
      throw new Error(
        `${this.program} cannot run live: another release of trace cc built it. Build it again.`,
      );
    if (cache.loadBias === loadBias) return;
    cache.loadBias = loadBias;
    cache.names = new ProgramNames(path, loadBias);
    cache.names.learn(cache.addresses);
  }

  private takeText(): string {
    return Buffer.from(this.text.splice(0)).toString();
  }
}
