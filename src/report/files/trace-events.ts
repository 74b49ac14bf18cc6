// The report's page runs this too, so it imports only types.
import type { Stretch } from '../../analysis/timeline/activity.js';
import type { TimelineConflict } from '../../analysis/timeline/timeline.js';
import type { Awaited } from '../../analysis/measures/waits.js';

export interface NamedLoss {
  readonly winner: number;
  readonly conflict: TimelineConflict;
}

export interface NamedAttempt extends Stretch {
  readonly transaction: string;
  readonly retries: number;
  readonly fallback: boolean;
  readonly abort?: NamedLoss;
}

/** Executing shows as the bare attempt, or as nothing. */
const UNDRAWN = new Set(['non-transactional', 'good', 'bad', 'idle']);
/** Perfetto takes the lowest ids for the kernel's. */
const FIRST_ID = 1000;

/**
 * Writes trace-event JSON: a process for each replay, and a microsecond for each cycle, so that times stay whole
 * numbers and rounding cannot make slices overlap. Give an attempt before its spans, and those before their stalls and waits.
 */
export class TraceEvents {
  private pid = 0;
  private nextId = FIRST_ID;
  private flows = 0;
  private separator = '\n';

  constructor(private readonly write: (text: string) => void) {
    write('{"traceEvents":[');
  }

  /** What follows belongs to this replay. */
  replay(name: string, threads: number): void {
    const pid = (this.pid = this.nextId);
    this.nextId += threads + 1;
    this.add({ ph: 'M', pid, name: 'process_name', args: { name } });
    for (let thread = 0; thread < threads; thread++) {
      const label = `thread ${String(thread).padStart(String(threads - 1).length, '0')}`;
      this.add({ ph: 'M', pid, tid: pid + 1 + thread, name: 'thread_name', args: { name: label } });
    }
  }

  attempt(thread: number, attempt: NamedAttempt): void {
    const { transaction, retries, fallback, abort, to } = attempt;
    const outcome = abort ? 'aborted' : fallback ? 'fallback' : 'committed';
    const name = outcome === 'committed' ? transaction : `${transaction} (${outcome})`;
    const args = { outcome, retries, ...(abort && { killer: abort.winner, ...abort.conflict }) };
    this.slice(thread, attempt, 'attempt', name, { args });
    if (!abort || abort.winner === thread) return;
    // An arrow joins two slices, and the killer may be in none, so each end gets one of no length.
    const instant = { from: to, to };
    const bind_id = `0x${(++this.flows).toString(16)}`;
    this.slice(abort.winner, instant, 'kill', `kills thread ${thread}`, { bind_id, flow_out: true });
    this.slice(thread, instant, 'kill', `killed by thread ${abort.winner}`, { bind_id, flow_in: true });
  }

  span(thread: number, span: Stretch, bucket: string): void {
    if (!UNDRAWN.has(bucket)) this.slice(thread, span, 'cycles', bucket);
  }

  stall(thread: number, stall: Stretch, { winner, conflict }: NamedLoss): void {
    const { address, symbol, sharing, victimSite, killerSite, killerTransaction } = conflict;
    const holder = { holder: winner, holderTransaction: killerTransaction, holderSite: killerSite };
    const args = { address, symbol, sharing, site: victimSite, ...holder };
    this.slice(thread, stall, 'refusal', `stalled by thread ${winner}`, { args });
  }

  /** `blocker` is negative where a lock was free, and only had to be fetched. */
  wait(thread: number, wait: Stretch, blocker: number, { kind, address, symbol, site }: Awaited): void {
    const other = blocker < 0 ? '' : ` ${kind === 'lock' ? 'behind' : 'from'} thread ${blocker}`;
    const args = { address, symbol, site, thread: blocker < 0 ? null : blocker };
    this.slice(thread, wait, 'waiting', `${kind} ${symbol ?? address}${other}`, { args });
  }

  end(about: object): void {
    this.write(
      `\n],"otherData":${JSON.stringify({ time: 'One microsecond stands for one cycle.', ...about })}}\n`,
    );
  }

  private slice(thread: number, { from, to }: Stretch, cat: string, name: string, more?: object): void {
    this.add({
      ph: 'X',
      pid: this.pid,
      tid: this.pid + 1 + thread,
      ts: from,
      dur: to - from,
      cat,
      name,
      ...more,
    });
  }

  private add(event: object): void {
    this.write(this.separator + JSON.stringify(event));
    this.separator = ',\n';
  }
}
