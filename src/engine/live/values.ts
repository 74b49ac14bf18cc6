import { NEWEST } from '../history.js';
import type { Part, Slot } from './program.js';

/** An executed write. Its bytes are those of the plan that now holds its slot. */
interface Write {
  readonly thread: number;
  readonly slot: Slot;
  readonly event: number;
  /** Other threads' reads get it before its commit. */
  readonly inPlace: boolean;
}

interface Change {
  readonly thread: number;
  readonly part: Part;
  readonly event: number;
  readonly publication: number;
}

const CHANGES_PER_SWEEP = 4096;
const NOTHING: readonly never[] = [];

/** Copies, into the bytes of a read at `offset` of a line, what an access to that line has of them. */
function overlay(bytes: Uint8Array, offset: number, part: Part, event: number, source: Uint8Array): void {
  const start = part.segment.offsetOf(event);
  const end = Math.min(start + part.segment.sizeOf(event), offset + bytes.length);
  for (let at = Math.max(start, offset); at < end; at++)
    bytes[at - offset] = source[part.places[event] + at - start];
}

/**
 * Says what a read really gets. Memory is the guest's, and a plan has read it as it was then, so this keeps only
 * the recent changes, and the writes of open attempts.
 */
export class Values {
  /** Counted as `History` does. */
  publications = 0;
  private readonly changes = new Map<number, Change[]>();
  private readonly open = new Map<number, Write[]>();
  /** The open lines that several threads have written. */
  private readonly mixed = new Set<number>();
  private readonly writesOf: Write[][] = [];
  private untilSweep = CHANGES_PER_SWEEP;

  /** `oldest` gives the oldest publication that a read may yet look back to. */
  constructor(
    private readonly oldest: () => number,
    private readonly onChange: (line: number) => void,
  ) {}

  write(write: Write): void {
    const line = write.slot.part.segment.lineOf(write.event);
    const open = this.open.get(line);
    if (open === undefined) this.open.set(line, [write]);
    else open.push(write);
    if (open !== undefined && open[0].thread !== write.thread) this.mixed.add(line);
    (this.writesOf[write.thread] ??= []).push(write);
  }

  store(thread: number, part: Part, event: number): void {
    this.add({ thread, part, event, publication: ++this.publications });
  }

  /** Ends a thread's attempt. */
  close(thread: number, keepsWrites: boolean): void {
    for (const { slot, event } of this.writesOf[thread]?.splice(0) ?? []) {
      const line = slot.part.segment.lineOf(event);
      const others = this.open.get(line)?.filter((write) => write.thread !== thread);
      if (others?.length) this.open.set(line, others);
      else this.open.delete(line);
      if (!others?.length) this.mixed.delete(line);
      if (keepsWrites) this.add({ thread, part: slot.part, event, publication: this.publications });
    }
  }

  /** The bytes that a read gets as of a publication, unless they are those that it was planned with. */
  differing(thread: number, part: Part, event: number, asOf: number): Uint8Array | undefined {
    const { segment, steps, places } = part;
    const line = segment.lineOf(event);
    const changes = this.changes.get(line) ?? NOTHING;
    const open = this.open.get(line) ?? NOTHING;
    const common = Math.min(asOf, part.asOf);
    const isOwn = open.length === 0 || (open[0].thread === thread && !this.mixed.has(line));
    if (isOwn && (changes.at(-1)?.publication ?? 0) <= common) return undefined;
    const recent = changes.slice(changes.findLastIndex(({ publication }) => publication <= common) + 1);
    const isShown = (write: Write): boolean => write.thread !== thread && write.inPlace && asOf === NEWEST;
    if (recent.length === 0 && !open.some(isShown)) return undefined;

    const offset = segment.offsetOf(event);
    const planned = steps.values.subarray(places[event], places[event] + segment.sizeOf(event));
    const bytes = planned.slice();
    const show = (from: Part, write: number): void => overlay(bytes, offset, from, write, from.steps.values);
    // The guest has shown the thread those of its own writes that it had not been told of.
    const keep = ({ segment: from }: Part, write: number): void => {
      const start = Math.max(from.offsetOf(write) - offset, 0);
      const end = from.offsetOf(write) + from.sizeOf(write) - offset;
      if (start < Math.min(end, bytes.length)) bytes.set(planned.subarray(start, end), start);
    };
    if (asOf < part.asOf) {
      for (const change of recent.toReversed()) {
        if (change.publication <= part.asOf)
          overlay(bytes, offset, change.part, change.event, change.part.steps.before);
      }
    }
    // What a write replaced was noted when it was planned, so an older change knows better.
    const undone = asOf < part.asOf && recent.length > 0;
    for (const change of undone ? changes : recent) {
      if (change.publication > asOf) break;
      (change.thread === thread && change.publication > part.asOf ? keep : show)(change.part, change.event);
    }
    for (const write of open) if (isShown(write)) show(write.slot.part, write.event);
    for (const write of open) if (write.thread === thread) keep(write.slot.part, write.event);
    return bytes.every((byte, i) => byte === planned[i]) ? undefined : bytes;
  }

  private add(change: Change): void {
    const line = change.part.segment.lineOf(change.event);
    if (!this.changes.get(line)?.push(change)) this.changes.set(line, [change]);
    this.onChange(line);
    if (--this.untilSweep <= 0) this.sweep();
  }

  private sweep(): void {
    const oldest = this.oldest();
    this.untilSweep = CHANGES_PER_SWEEP;
    for (const [line, changes] of this.changes) {
      changes.splice(0, changes.findLastIndex(({ publication }) => publication <= oldest) + 1);
      if (changes.length === 0) this.changes.delete(line);
      this.untilSweep += changes.length;
    }
  }
}
