import { doubled, ROOMY } from '../../support/growth.js';
import {
  COLD,
  EARLY_RELEASE,
  FIRST_READ,
  FIRST_TOUCH,
  FIRST_WRITE,
  LAST_RELEASE,
  NEW_BYTES,
  SUSPENDED,
} from './segment.js';

const LINE = 0;
const LATEST = 1;
const SEEN = 2;
const MASKS = 3;

/** The bits of one 32-byte chunk of a line that lie in [from, to). */
function chunkBits(chunk: number, from: number, to: number): number {
  const low = Math.max(from - (chunk << 5), 0);
  const high = Math.min(to - (chunk << 5), 32);
  return (-1 >>> (32 - (high - low))) << low;
}

/** Follows the bytes that the open transaction has read and written, to mark what each event adds. */
export class FootprintMarker {
  /** A record for each line touched: LINE, its LATEST linked event, the marks SEEN, then byte masks. */
  private records = new Int32Array(0);
  /** Where each line's record was. Stale places are harmless. */
  private places = new Int32Array(0);
  private end = 0;
  private readonly chunks: number;

  constructor(lineSize: number) {
    this.chunks = Math.ceil(lineSize / 32);
    this.records = doubled(this.records, ROOMY);
    this.places = doubled(this.places, ROOMY);
  }

  reset(): void {
    this.end = 0;
  }

  /** The marks of an access. Links it into its line's chain in `cold` if it adds bytes. */
  access(cold: Int32Array, event: number, line: number, from: number, to: number, write: boolean): number {
    const at = this.recordOf(line);
    const { records } = this;
    const masks = at + MASKS + (write ? this.chunks : 0);
    let added = this.addBytes(masks, from >> 5, from, to);
    for (let chunk = (from >> 5) + 1; chunk << 5 < to; chunk++)
      added |= this.addBytes(masks, chunk, from, to);
    if (added === 0) return 0;
    const first = (write ? FIRST_WRITE : FIRST_READ) & ~records[at + SEEN];
    records[at + SEEN] |= first;
    return NEW_BYTES | first | this.link(cold, event, at);
  }

  /** Whether a suspended access joins the sets is up to the policy, so it is marked as if it were the first. */
  suspended(cold: Int32Array, event: number, line: number, write: boolean): number {
    const at = this.recordOf(line);
    this.records[at + SEEN] |= SUSPENDED;
    return SUSPENDED | NEW_BYTES | (write ? FIRST_WRITE : FIRST_READ) | this.link(cold, event, at);
  }

  release(cold: Int32Array, event: number, line: number, from: number, to: number): number {
    const at = this.recordOf(line);
    const { records } = this;
    for (let chunk = from >> 5; chunk * 32 < to; chunk++)
      records[at + MASKS + chunk] &= ~chunkBits(chunk, from, to);
    let left = records[at + SEEN] & SUSPENDED;
    for (let chunk = 0; chunk < this.chunks; chunk++) left |= records[at + MASKS + chunk];
    if (left === 0) records[at + SEEN] &= ~FIRST_READ;
    return EARLY_RELEASE | (left === 0 ? LAST_RELEASE : 0) | this.link(cold, event, at);
  }

  /** Returns the bits that are new. */
  private addBytes(masks: number, chunk: number, from: number, to: number): number {
    const added = chunkBits(chunk, from, to) & ~this.records[(masks + chunk) | 0];
    if (added !== 0) this.records[(masks + chunk) | 0] |= added;
    return added;
  }

  private link(cold: Int32Array, event: number, at: number): number {
    const latest = this.records[at + LATEST];
    this.records[at + LATEST] = event;
    if (latest === 0) return FIRST_TOUCH;
    cold[latest * COLD + 1] = event;
    return 0;
  }

  private recordOf(line: number): number {
    const { places, end } = this;
    const known = line < places.length ? places[line] : end;
    return known < end && this.records[known + LINE] === line ? known : this.newRecord(line);
  }

  private newRecord(line: number): number {
    if (line >= this.places.length) this.places = doubled(this.places, line);
    const at = this.end;
    this.end += MASKS + 2 * this.chunks;
    if (this.end > this.records.length) this.records = doubled(this.records, this.end);
    for (let word = at; word < this.end; word++) this.records[word] = 0;
    this.records[at + LINE] = line;
    return (this.places[line] = at);
  }
}
